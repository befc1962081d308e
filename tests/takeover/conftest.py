import pytest

from tests.takeover.old_system import AUEN_BK, AUENSTROM, OldSystem, Point, malo, points_csv


@pytest.fixture
def old(tmp_path):
    """Three points in two Bilanzkreise, by the product's own default conventions."""
    points = [Point(malo(0)), Point(malo(1), profile="G0", annual_kwh=20_000), Point(malo(2), AUENSTROM, AUEN_BK)]
    return OldSystem(tmp_path / "archive", points)


@pytest.fixture
def new_home(new_operator, tmp_path):
    """A home that begins on 1 October 2026 with these points."""

    def make(points=(), keys=None, now="2026-10-01 08:00"):
        operator = new_operator(now=now, keys=keys)
        if points:
            (tmp_path / "points.csv").write_text(points_csv(points))
            assert operator.cli("import", "points", tmp_path / "points.csv").status == 0
        return operator

    return make
