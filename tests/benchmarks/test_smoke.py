"""The benchmark still runs. Its steps check their own results; no time is judged here."""

import pytest

from tests.benchmarks.figures import Figure
from tests.benchmarks.run import FOR_EACH_OPERATOR, main, measure
from tests.support.databases import ON_POSTGRESQL


def rows(capsys):
    return [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()[4:]]


def test_every_step_runs_on_a_tiny_operator(capsys):
    names = ["utilmd", "mscons", *(step.name for step in FOR_EACH_OPERATOR)]
    main([*names, "--points", "300", "--database", "postgresql" if ON_POSTGRESQL else "sqlite"], call=measure)
    works = " ".join(row[0] for row in rows(capsys))
    for work in ("pydifact", "makotest", "Import", "sums", "broker", "changed point", "Settle", "onsole page"):
        assert work in works


def test_a_step_runs_what_it_needs_unreported_and_two_sizes_give_the_growth(capsys):
    def call(function, site):
        return [Figure(function, site.points**2, grows=True, mb=None)]

    main(["sums", "--points", "200", "2000", "--database", "sqlite"], call=call)
    assert [(row[0], row[1], row[4]) for row in rows(capsys)] == [
        ("sums.of_a_month", "200", "40,000 s"),
        ("sums.of_a_month", "2,000", "4,000,000 s"),
        ("Ten times the points: sums.of_a_month", "2,000", "100 × **missed**"),
    ]


@pytest.mark.parametrize(("seconds", "mb", "missed"), [(3, 500, False), (3.1, 500, True), (3, 501, True)])
def test_either_bound_can_be_missed(seconds, mb, missed):
    assert Figure("sums", seconds, at_most=3, most_mb=500, mb=mb).is_missed is missed


def test_the_largest_grid_is_compared_with_a_million_points(capsys, postgresql_url):
    def call(function, site):
        return [Figure(function, site.points / 1e6, at_most=3, grows=True, mb=None)]

    main(["sums", "broker", "--points", "1000000", "--database", "postgresql", "--largest"], call=call)
    assert [row[:2] + row[3:5] for row in rows(capsys)[2:]] == [
        ["sums.of_a_month", "5,000,000", "≤ 2,048 MB", "5.00 s"],
        ["Five times the points: sums.of_a_month", "5,000,000", "≤ 6 ×", "5.00 ×"],
    ]
