"""A made-up grid whose households follow H25 with noise, while the register has them on H0."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from adapter import api
from adapter.calendar import Grid
from adapter.settlement.store import prices
from tests.reporting.balance.scene import OCTOBER, between, measure, measure_all
from tests.support.environment import ROOT, shared
from tests.support.operator import AUENSTROM, BERGLICHT

YEAR = Grid.year(2026)
WHOLE_YEAR = between("2026-01-01", "2026-12-31")
FIT = ("--fit-from", "2026-01-01", "--fit-to", "2026-12-31")


def price(operator, grid, ct, name="epex"):
    ct = np.broadcast_to(ct, len(grid)).astype(float)
    with operator.write() as work:
        prices.add_exchange(work.connection, work.new_revision(), name, {day: ct[grid.span(day)] for day in grid.days})


def curve(profile, kwh, first="2026-01-01", last="2026-12-31"):
    return api.standard_profile(profile, first, last, annual_kwh=kwh, state="BY").kw


@pytest.fixture
def grid(new_operator):
    operator = new_operator("landsberg")
    operator.add_point("51000000011", annual_kwh=Decimal(900_000))
    operator.add_point("51000000029", profile="G0", annual_kwh=Decimal(300_000))
    households = curve("H25", 900_000) * np.random.default_rng(1).normal(1, 0.03, len(YEAR))
    measure_all(operator, YEAR, households + curve("G0", 300_000) + 34)
    price(operator, YEAR, np.where((YEAR.slots >= 68) & (YEAR.slots < 84), 14, 8))
    return operator


def by_choice(result, column="absolute_kwh"):
    return {row["choice"]: float(row[column]) for row in result.rows}


def test_h25_ranks_above_h0_and_so_does_the_fitted_table_on_held_out_months(grid, tmp_path):
    swaps = ("--swap", "H0=H25", "--swap", "H0=H25, G0=G25")
    result = grid.cli("balance", "profiles", *WHOLE_YEAR, *swaps, "--fit", "h0", "--save", tmp_path / "own.xlsx")
    missed, cost = by_choice(result), by_choice(result, "shape_cost_eur")
    assert (result.status, list(missed)) == (0, ["current", "H0=H25", "H0=H25,G0=G25", "H0=fitted"])
    assert missed["H0=H25"] == pytest.approx(900_000 * 0.03 * np.sqrt(2 / np.pi), rel=0.02)  # the noise alone
    assert missed["H0=H25"] < missed["H0=fitted"] < missed["current"] / 2
    assert abs(cost["H0=H25"]) < abs(cost["current"]) / 10
    assert grid.cli("import", "profile", tmp_path / "own.xlsx", "--name", "OWN").status == 0
    seen = by_choice(grid.cli("balance", "profiles", *WHOLE_YEAR, "--swap", "H0=OWN"))
    assert seen["H0=OWN"] < missed["H0=fitted"]  # the same model does better on months that it has seen


def test_a_held_out_month_cannot_reach_its_own_table(grid):
    from adapter.profile_choice.fitting import fit_profile
    from adapter.reporting.balance.use_cases import grid_balance

    def held_out():
        with grid.read() as snapshot:
            return fit_profile(grid_balance(snapshot, YEAR.start, YEAR.end), "H0").held_out_kw

    before, october = held_out(), YEAR.span(OCTOBER.start, OCTOBER.end)
    measure(grid, OCTOBER, "feed-in", 500.0)
    after = held_out()
    assert np.array_equal(before[october], after[october]) and not np.allclose(before[:96], after[:96])


@pytest.fixture
def flat(new_operator):
    """10 kW of profile load, against a residual of 14 kW until noon and 10 kW after it."""
    operator = new_operator()
    operator.add_point("51000000011", profile="B0", annual_kwh=Decimal(87_600))
    measure_all(operator, OCTOBER, np.where(OCTOBER.slots < 48, 48.0, 44.0))
    return operator


def test_the_costs_equal_a_calculation_by_hand(flat):
    price(flat, OCTOBER, np.where(OCTOBER.slots < 48, 20, -5))
    # 4 kW × 12 h at 20 ct. Scaled to 12 kW, the profile leaves +24 kWh at 20 ct and −24 kWh at −5 ct.
    assert flat.cli("balance", "profiles", *between("2026-10-01", "2026-10-01")).out.splitlines() == [
        "choice,difference_kwh,absolute_kwh,cost_eur,shape_cost_eur",
        "current,48.000,48.000,9.60,6.00",
    ]


def test_a_missing_price_leaves_the_euros_open(flat):
    price(flat, Grid(date(2026, 10, 1), date(2026, 10, 2)), 10)
    result = flat.cli("balance", "profiles", *between("2026-10-01", "2026-10-02"))
    assert (result.status, result.rows[0]["cost_eur"], result.rows[0]["absolute_kwh"]) == (1, "", "96.000")
    assert "No exchange prices for 2026-10-02" in result.err


def test_a_gap_refuses_unless_it_is_to_be_left_out(flat):
    price(flat, OCTOBER, 10)
    period = between("2026-10-31", "2026-11-01")
    refused = flat.cli("balance", "profiles", *period)
    assert (refused.status, refused.out) == (1, "") and "No feed-in for 2026-11-01" in refused.err
    partial = flat.cli("balance", "profiles", *period, "--skip-gaps")
    assert partial.rows[0]["cost_eur"] == "4.80" and "left out: No feed-in for 2026-11-01" in partial.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--fit", "B0"), "too short"),
        (("--fit", "G0"), "No point is on"),
        (("--swap", "B0=H52"), "unknown"),
        (("--swap", "B0=L1"), "no built-in table"),
        (("--swap", "B0"), "OLD=NEW"),
        (("--prices", "spot"), "no exchange prices"),
    ],
)
def test_what_cannot_be_judged_is_refused(flat, options, words):
    result = flat.cli("balance", "profiles", *between("2026-10-01", "2026-10-31"), *options)
    assert result.status and not result.out and words in result.err


def test_a_chosen_table_becomes_a_version_after_its_notice_and_the_suppliers_hear_of_it(grid, tmp_path):
    adopt = ("balance", "adopt", "H0", "--table", "H25", "--reason", "Kleinere Differenzen", "--from")
    early = grid.cli(*adopt, "2027-01-05")
    assert early.status == 1 and "earliest lawful date" in early.err and not grid.sent()

    assert grid.cli(*adopt, "2027-06-01").status == 0
    sent = grid.sent()
    letters = {row.recipient: content.decode() for row, content in sent if row.name.startswith("Profilaenderung")}
    assert letters.keys() == {AUENSTROM, BERGLICHT} and "Ab dem 01.06.2027" in letters[BERGLICHT]
    assert sum("Lastprofile_2027" in row.name for row, _ in sent) == 2
    for day, profile in (("2027-05-31", "H0"), ("2027-06-01", "H25")):
        assert api.point_curve(grid.home, "51000000011", day, day).kw == pytest.approx(
            curve(profile, 900_000, day, day)
        )
    again = grid.cli(*adopt, "2027-06-01")
    assert again.status == 1 and "already has this table" in again.err and not grid.sent()


def test_a_fitted_table_is_adopted_only_if_it_is_better(grid):
    assert grid.cli("balance", "adopt", "H0", "--from", "2027-06-01", *FIT).status == 0
    day = ("2027-06-02", "2027-06-02")
    assert api.point_curve(grid.home, "51000000011", *day).kw == pytest.approx(curve("H25", 900_000, *day), rel=0.1)
    measure(grid, YEAR, "feed-in", curve("H0", 900_000) + curve("G0", 300_000) + 34)
    refused = grid.cli("balance", "adopt", "H0", "--from", "2027-07-01", *FIT)
    assert refused.status == 1 and "no better" in refused.err


def test_the_figures_for_berlin_in_the_manual(new_operator):
    """The whole load of 2012 stands in for the residual of a grid that is half households and half trade."""
    kw = np.loadtxt(shared("field/gridload/berlin_2012.txt"), skiprows=2, encoding="latin-1")[:, 1] / 1000
    keys = {"operator.state": "BE", "analytic.loss_linear": 0.0, "analytic.metered_loads": False}
    operator = new_operator(keys=keys)
    for malo, profile in (("51000000011", "H0"), ("51000000029", "G0")):
        operator.add_point(malo, date(2012, 1, 1), profile=profile, annual_kwh=Decimal(round(kw.sum() / 8)))
    measure(operator, Grid.year(2012), "feed-in", kw)
    swaps = ("--swap", "H0=H25", "--swap", "H0=H25,G0=G25", "--fit", "H0")
    judged = operator.cli("balance", "profiles", *between("2012-01-01", "2012-12-31"), *swaps)
    tested = operator.cli("balance", "backtest", *between("2012-03-01", "2012-12-31"))
    manual = (ROOT / "docs" / "balance.md").read_text()
    for choice, kwh in by_choice(judged).items():
        assert f"| `{choice}` | {kwh / 1e6:,.0f} GWh | {kwh / kw.sum() * 400:.1f} % |" in manual
    for row in tested.rows[3:]:
        assert (
            f"| `{row['method']}` | {float(row['mae_kw']) / 1000:.1f} MW | {float(row['rmse_kw']) / 1000:.1f} MW |"
            in manual
        )
