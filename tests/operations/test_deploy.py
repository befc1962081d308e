"""What can be checked of deploy/ without systemd running and without a Docker engine."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from ipaddress import ip_network
from types import SimpleNamespace
from urllib.parse import urlsplit

from adapter.operations import platform_checks
from adapter.operations.platform_checks import has_wal_reset_bug
from adapter.settings.core import Web
from adapter.web.access import csrf_token
from adapter.web.monitoring import Monitoring
from tests.support.databases import ON_POSTGRESQL
from tests.support.environment import ROOT, missing
from tests.support.operator import run
from tests.support.service import Service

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


def test_the_folder_of_secrets_is_made_for_the_services_group():
    unit, manual = (DEPLOY / "slp-adapter.service").read_text(), (ROOT / "docs/operations.md").read_text()
    assert "ConfigurationDirectory" not in unit  # systemd.exec(5): it would belong to root, whatever User= says
    group = re.search(r"(?m)^Group=(.+)", unit)[1]
    assert f"install -d -o root -g {group} -m 0750 /etc/slp-adapter" in manual


def test_logins_are_told_apart_behind_the_proxy_that_compose_names(new_operator, tmp_path):
    compose = (DEPLOY / "compose.yaml").read_text()
    variable, trusted = re.search(r"(FORWARDED_\w+): (\S+)", compose).groups()
    assert trusted == str(ip_network(re.search(r"subnet: (\S+)", compose)[1])[1])

    operator, proxy, other = new_operator(), "127.0.0.2", "127.0.0.3"
    with Service(operator.folder, tmp_path / "log", env={**os.environ, variable: proxy}) as service:
        for source in (proxy, other):
            with closing(HTTPConnection(urlsplit(service.started()["url"]).netloc, source_address=(source, 0))) as web:
                headers = {"Content-Type": "application/x-www-form-urlencoded", "Cookie": "slp_login=x"}
                form = f"csrf={csrf_token('x')}&name=anna&password=wrong"
                web.request("POST", "/login", form, {**headers, "X-Forwarded-For": "192.0.2.7"})
                assert web.getresponse().status == 401
    failed = [row for row in operator.cli("audit", "--format", "csv").rows if row["action"] == "login.failed"]
    assert [json.loads(row["details"])["address"] for row in failed] == [other, "192.0.2.7"]


def test_doctor_names_a_sqlite_with_the_wal_reset_bug(new_operator, monkeypatch):
    affected = [(3, 40, 1), (3, 44, 5), (3, 45, 0), (3, 50, 6), (3, 51, 2)]
    fixed = [(3, 44, 6), (3, 50, 7), (3, 51, 3), (3, 53, 0)]
    assert [version for version in affected + fixed if has_wal_reset_bug(version)] == affected
    operator = new_operator()
    for version, warned in (((3, 40, 1), not ON_POSTGRESQL), ((3, 51, 3), False)):
        monkeypatch.setattr(platform_checks, "sqlite3", SimpleNamespace(sqlite_version_info=version, sqlite_version=""))
        assert ("WAL-reset" in operator.cli("doctor", "--format", "csv").out) == warned
