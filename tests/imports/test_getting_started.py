"""The rehearsal in the manual, run as it is written."""

import re
import shlex
import shutil

import pytest

from tests.support.environment import ROOT
from tests.support.operator import AUENSTROM, run

PAGE = (ROOT / "docs/getting-started.md").read_text(encoding="utf-8").replace("\\\n", " ")
SECTIONS = dict(re.findall(r"^##+ ([^\n]+)\n(.*?)(?=^#|\Z)", PAGE, flags=re.MULTILINE | re.DOTALL))
JANUARY = ("--from", "2027-01-01", "--to", "2027-01-31", "--format", "csv")


def play(preset, *headings):
    for heading in headings:
        for line in re.findall(r"^slp-adapter (.*)", SECTIONS[heading], flags=re.MULTILINE):
            result = run(*shlex.split(line.replace("--preset monthly", f"--preset {preset}")))
            assert result.status == 0, (line, result)


@pytest.fixture(autouse=True)
def _in_the_rehearsal_folder(tmp_path, monkeypatch):
    for pattern in re.search(r"^cp (.*) \S+$", PAGE, flags=re.MULTILINE)[1].split():
        for path in ROOT.glob(pattern):
            shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SLP_ADAPTER_HOME", raising=False)


@pytest.mark.parametrize(
    ("preset", "story", "level", "kinds"),
    [
        ("monthly", ["monthly"], "schedule", {"slp"}),
        ("gpke", ["gpke"], "bilanzkreis series", {"slp"}),
        ("landsberg", ["landsberg", "gpke"], "bilanzkreis series", {"slp", "tlp"}),
        ("analytic", ["gpke", "analytic"], "bilanzkreis series", {"slp"}),
    ],
)
def test_the_rehearsal(preset, story, level, kinds):
    play(preset, "1. Create a rehearsal home", "2. Load the register", *story, "4. Check, and settle")
    suppliers = {row["malo"]: row["supplier"] for row in run("points", "--on", "2027-02-01", "--format", "csv").rows}
    assert suppliers["51000000102"] == AUENSTROM
    assert [row["kind"] for row in run("tasks", "--format", "csv").rows] == (
        ["weather.stale"] if "tlp" in kinds else []
    )
    assert {row["kind"] for row in run("reconcile", *JANUARY).rows if row["level"] == level} == kinds
    assert [row["measured_kwh"] for row in run("settle", *JANUARY).rows] == ["400.000"]
