"""The manual's way of going live, run as it is written, on a wall clock that the test sets."""

import re
import shlex
import shutil
from datetime import UTC, date

from adapter import bootstrap
from messages.edifact import read_interchange, units
from messages.mabis import SumSeries
from tests.imports.test_getting_started import SECTIONS
from tests.support.environment import FIXTURES
from tests.support.operator import run, when
from tests.takeover.old_system import AUEN_BK, AUENSTROM, OldSystem, Point, malo, points_csv, zaehlpunkt


def play(block):
    for line in block.splitlines():
        result = run(*shlex.split(line)[1:])
        assert result.status == 0, (line, result)
        assert "live home" not in result.out


def test_going_live(tmp_path, monkeypatch):
    def at(moment):
        monkeypatch.setattr(bootstrap, "wall_clock", lambda: when(moment).astimezone(UTC))
        monkeypatch.setattr(bootstrap, "uptime", lambda: ("boot", when(moment).timestamp()))

    def tick(moment):
        at(moment)
        assert run("tick").status == 0

    def copy_report(month):
        old.folder = tmp_path / f"sent in {month}"
        old.report(month)
        assert run("receive", *old.folder.rglob("*.txt")).status == 0

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SLP_ADAPTER_HOME", raising=False)
    points = [Point(malo(0)), Point(malo(1), AUENSTROM, AUEN_BK)]
    old = OldSystem(tmp_path / "archive", points)
    old.activate()
    old.report(date(2026, 8, 1))
    (tmp_path / "points.csv").write_text(points_csv(points))
    shutil.copy(FIXTURES / "rehearsal/partners.csv", tmp_path)
    begin, look, finish = re.findall(r"```sh\n(.*?)```", SECTIONS["5. Go live"], flags=re.DOTALL)

    at("2026-09-20 08:00")
    play(begin)
    tick("2026-10-15 08:00")
    copy_report(date(2026, 9, 1))
    play(look)
    assert run("tasks", "--format", "csv").rows == []
    play(finish)
    assert not list(tmp_path.glob("outbox/*/*"))

    tick("2026-11-03 08:00")
    tick("2026-11-16 08:00")
    sent = [unit for path in tmp_path.glob("outbox/*/*") for unit in units(read_interchange(path.read_bytes()))]
    series = [SumSeries.read(unit) for unit in sent if unit.pruefidentifikator == "13003"]
    names = [zaehlpunkt(point.bilanzkreis, who) for point in points for who in (None, point.supplier)]
    assert sorted((one.zaehlpunkt, one.month) for one in series) == sorted((n, date(2026, 10, 1)) for n in names)
    assert "55062" not in {unit.pruefidentifikator for unit in sent}
