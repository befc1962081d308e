"""What can be checked of deploy/ without systemd running and without a Docker engine."""

import json
import re
import shutil
import subprocess
import sys

from adapter.settings.core import Web
from adapter.web.monitoring import Monitoring
from tests.support.environment import ROOT, missing
from tests.support.operator import run

DEPLOY = ROOT / "deploy"


def tool(name, *arguments, **options):
    program = shutil.which(name) or missing(name)
    result = subprocess.run([program, *arguments], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def test_the_unit_is_valid_and_sandboxed(tmp_path):
    unit = tmp_path / "slp-adapter.service"
    unit.write_text((DEPLOY / unit.name).read_text().replace("/opt/slp-adapter/bin/slp-adapter", sys.executable))
    assert unit.name not in tool("systemd-analyze", "verify", unit).stderr
    tool("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


def test_alerts_fire_when_they_should():
    tool("promtool", "test", "rules", ROOT / "tests/operations/alert_cases.yaml")


def test_alerts_and_manual_name_the_metrics_that_exist(new_operator):
    operator = new_operator()
    operator.tick()
    served = {metric.name for metric in Monitoring(operator.home, []).collect()}
    rules, manual = (DEPLOY / "alerts.yaml").read_text(), (ROOT / "docs/operations.md").read_text()
    assert set(re.findall(r"slp_\w+", rules)) <= served == set(re.findall(r"slp_\w+", manual))
    assert re.findall(r"- alert: (\w+)", rules) == re.findall(r"\| `(Slp\w+)`", manual)


def test_the_dockerfile_names_files_options_and_a_port_that_exist():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    copied = [name for line in re.findall(r"(?m)^COPY (?!--)(.*) \S+$", dockerfile) for name in line.split()]
    assert {"adapter", "messages"} <= set(copied)
    for name in copied:
        assert (ROOT / name).exists()
        assert f"!{name}\n" in (DEPLOY / "Dockerfile.dockerignore").read_text()
    entry, arguments = (json.loads(line) for line in re.findall(r"(?m)^(?:ENTRYPOINT|CMD) (.*)", dockerfile))
    assert run(*entry[1:], *arguments, "--help").status == 0
    assert f"EXPOSE {Web().port}\n" in dockerfile


def test_compose_accepts_its_file_and_finds_the_generated_secrets(tmp_path):
    copy = shutil.copytree(DEPLOY, tmp_path / "deploy", ignore=shutil.ignore_patterns("secrets"))
    tool("sh", copy / "make-secrets.sh")
    text = (copy / "compose.yaml").read_text()
    (copy / "compose.yaml").write_text(re.sub(r"(?m)^name: .*", "", text))  # Debian's Compose 1 knows no name
    model = tool("docker-compose", "config", cwd=copy).stdout
    assert sorted(re.findall(r"(?m)^ +file: (.+)", model)) == sorted(map(str, copy.glob("secrets/*")))
    assert set(re.findall(r"(?m)^ +- (.*?):?[\d-]+:\d+/tcp$", model)) == {"127.0.0.1"}
