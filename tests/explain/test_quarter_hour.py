import json
from datetime import date
from decimal import Decimal

import pytest

from adapter.calendar import DAY
from adapter.errors import Refused
from adapter.explain import explain_point, explain_sum, queries
from adapter.language import german
from adapter.profiles import use_cases as profiles
from adapter.store.revisions import Cause
from tests.profiles.sums.support import FEB_1, add_heating, load_family, load_grid, load_temperatures, malo
from tests.support.operator import AUENSTROM, BERGLICHT, BERGLICHT_BK, when

NOON = when("2027-02-01 12:07")


def shown(tree, name, language="en"):
    return [node.shown(language) for node in tree.find(name)]


def point(operator, number=1, instant=NOON):
    with operator.read() as snapshot:
        return explain_point(snapshot, malo(number), instant)


def total(operator, **options):
    with operator.read() as snapshot:
        return explain_sum(snapshot, NOON, BERGLICHT_BK, **options)


def test_a_household_on_a_holiday(new_operator):
    operator = new_operator()
    operator.add_point(malo(1))
    tree = point(operator, instant=when("2027-01-06 12:00"))
    assert tree.shown("de") == "0,928368 kW"
    steps = [
        shown(tree, name)[0]
        for name in ("table-version", "day-type", "holiday", "period", "table-value", "day-factor", "divisor")
    ]
    # 211.8 W × 1.2501 × 3,500 ÷ 998.2019 = 928.368 W
    assert steps == [
        "built in (demandlib 0.2.2)",
        "Sunday",
        "Heilige Drei Könige",
        "winter",
        "211.800 W",
        "1.2501",
        "998.2019 kWh",
    ]


def test_a_sum_goes_down_to_partial_sums_and_their_largest_points(new_operator):
    operator = new_operator()
    for number, (name, kwh) in enumerate([("H0", 3500), ("H0", 1_246_500), ("G0", 480_000), ("L0", 95_000)]):
        operator.add_point(malo(number), profile=name, annual_kwh=Decimal(kwh))
    tree = total(operator, points=1)
    assert shown(tree, "sum") == ["321 kW"]
    assert [float(node.value) for node in tree.find("partial-sum")] == pytest.approx(
        [111.3620, 195.5681, 14.4607], abs=5e-5
    )
    largest, rest = tree.find("partial-sum")[1].find("weight")[0].children
    assert (largest.link, german(rest.label)) == (("point", malo(1)), "1 weitere")
    assert float(rest.value) == pytest.approx(195.5681 * 3500 / 1_250_000, abs=1e-6)


def test_each_field_names_the_message_that_set_it(new_operator):
    operator = new_operator()
    operator.add_point(malo(1))
    for cause, change in (
        (Cause("message", "55001 V1", AUENSTROM, 7), {"supplier": AUENSTROM}),
        (Cause("message", "55156 V2", AUENSTROM, 8), {"annual_kwh": Decimal(4200)}),
    ):
        with operator.home.write(cause) as work:
            work.register.save(malo(1), work.register.timeline(malo(1)).change(FEB_1, **change))
    tree = point(operator)
    origins = {name: tree.find(name)[0].children[0] for name in ("supplier", "annual_kwh", "profile")}
    assert origins["supplier"].shown("de").startswith(f"Nachricht 55001 V1 von {AUENSTROM}, 04.01.2027 08:00")
    assert [origin.link for origin in origins.values()] == [("inbox", "7"), ("inbox", "8"), None]


def test_rounding_per_supplier_is_shown(new_operator):
    operator = new_operator("monthly")
    for number, supplier in enumerate((AUENSTROM, BERGLICHT)):
        operator.add_point(malo(number), supplier=supplier, profile="B0", annual_kwh=Decimal(4380))
    tree = total(operator)
    assert [shown(tree, name) for name in ("sum", "unrounded", "supplier-rounded")] == [
        ["2 kW"],
        ["1.000000 kW"],
        ["1 kW"] * 2,
    ]


def test_a_heating_point(new_operator):
    operator = new_operator()
    load_family(operator)
    add_heating(operator, 1)
    assert "Station 10857 has no temperature" in shown(total(operator), "unavailable")[0]
    for back, celsius in enumerate(("2.0", "3.1", "4.4", "5.0")):
        load_temperatures(operator, FEB_1 - back * DAY, FEB_1 - (back - 1) * DAY, celsius)
    tree = point(operator)
    assert shown(tree, "daily-mean") == ["2.0 °C", "3.1 °C", "4.4 °C", "5.0 °C"]
    assert [shown(tree, name)[0] for name in ("equivalent", "tmz", "curve", "table-value", "point")] == [
        "2.8 °C",
        "15.2 K",
        "3 °C",
        "0.625000 K/h",
        "1.500000 kW",
    ]


def test_a_variant_a_plant_and_an_outage(new_operator):
    operator = new_operator()
    operator.add_point(malo(1), profile="H0+3", annual_kwh=Decimal(1000))
    operator.add_point(malo(2), profile="SEP", annual_kwh=Decimal(250_000), net_power_kw=Decimal(50))
    night = point(operator, instant=when("2027-02-01 01:00"))
    assert float(night.find("nt-shift")[0].value) == pytest.approx((0.069763 - 0.057643) / 1000, abs=1e-9)
    assert shown(night, "switching-times") == ["ZT1: NT 22:00-06:00"]
    assert (point(operator, 2).shown(), shown(point(operator, 2), "band")[0]) == ("31.201000 kW", "winter day")
    with operator.write() as work:
        profiles.record_outage(work, [malo(2)], FEB_1, date(2027, 2, 4), "flood")
    assert (point(operator, 2).value, shown(point(operator, 2), "outage")) == (0, ["2027-02-01 to 2027-02-03: flood"])


def test_an_analytic_point(new_operator):
    operator = new_operator("analytic")
    for number, (name, kwh) in enumerate([("H0", 1_246_500), ("H0", 3500), ("G0", 480_000)]):
        operator.add_point(malo(number), profile=name, annual_kwh=Decimal(kwh))
    assert "until the month's grid series are complete" in shown(point(operator), "method")[0]
    load_grid(operator)
    tree = point(operator)
    assert (tree.shown(), shown(tree, "residual")) == ("0.592318 kW", ["332.000000 kW"])
    assert shown(tree, "series") == ["900.000 kW", "60.000 kW", "38.000 kW", "590.000 kW"]
    assert shown(tree, "z-factor")[0].startswith("0.63717")


def test_what_is_in_no_sum_is_refused(new_operator):
    operator = new_operator()
    operator.add_point(malo(1), supplier=None, bilanzkreis=None)
    for ask in (lambda: point(operator, 1), lambda: point(operator, 2), lambda: total(operator)):
        with pytest.raises(Refused, match="on 2027-02-01"):
            ask()


def test_the_command_in_each_format(new_operator):
    operator = new_operator()
    operator.add_point(malo(1), profile="B0", annual_kwh=Decimal(8760))
    operator.at("2027-01-20 08:00").add_point(malo(1), profile="B0", annual_kwh=Decimal(87_600))
    ask = ("explain", "sum", "--at", "2027-02-01T12:00+01:00", "--bilanzkreis", BERGLICHT_BK)
    assert "\n  Summe Standardlastprofile: 10 kW\n" in operator.cli(*ask, "--language", "de").out
    assert json.loads(operator.cli(*ask, "--format", "json").out)["children"][1]["value"] == 10
    rows = operator.cli(*ask, "--as-of", "2027-01-10T00:00Z", "--format", "csv").rows
    assert [row["value"] for row in rows if row["name"] == "sum"] == ["1"]


@pytest.mark.parametrize("sampled", [1, 20])
def test_plants_above_the_branch_are_ranked_by_power_whatever_their_forecast(new_operator, monkeypatch, sampled):
    monkeypatch.setattr(queries, "_FIRST_PAGE", 2)
    monkeypatch.setattr(queries, "_SAMPLED", sampled)
    operator = new_operator()
    for number, (kwh, kw) in enumerate([(90_000, 20), (80_000, 30), (40_001, 40), (50_000, 50), (6000, 5)]):
        operator.add_point(malo(number), profile="SEP", annual_kwh=Decimal(kwh), net_power_kw=Decimal(kw))
    with operator.read() as snapshot:
        group = (BERGLICHT_BK, BERGLICHT, "SEP", "net_power_kw")
        found = queries.largest_points(snapshot.connection, snapshot.revision, FEB_1, *group)
        assert [data.net_power_kw for _, data in found] == [40, 30, 20, 5]
