"""Balanced and measured energy, against the worked values and plain calculations."""

from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pytest

from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.analytic import QuarterHourSeries, SeriesRole
from adapter.profiles.rules.family import CurveFamily
from adapter.profiles.rules.temperatures import Temperatures
from tests.settlement import plain
from tests.settlement.office import ONE, THREE, TWO
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT

JANUARY, FEBRUARY, MARCH, JULY = (date(2027, month, 1) for month in (1, 2, 3, 7))
NEW_YEAR = date(2028, 1, 1)


def kwh(value):
    return pytest.approx(value, abs=0.0006)


def figures(row):
    return float(row["balanced_kwh"]), float(row["measured_kwh"])


@pytest.mark.parametrize("preset", ["gpke", "monthly"])
@pytest.mark.parametrize(("measured", "mehrmenge", "net"), [(3100, "378.911", "31.96"), (3900, "-421.089", "-35.50")])
def test_the_worked_values(new_office, preset, measured, mehrmenge, net):
    office = new_office(preset)
    office.point(ONE, FEBRUARY)
    office.change(ONE, JULY, annual_kwh=Decimal(4200))
    office.read(f"{ONE},2027-02-01,2027-12-31,{measured},")
    office.price()
    assert office.settle().out.splitlines() == [
        "supplier,group,tariff,balanced_kwh,measured_kwh,mehrmenge_kwh,net_eur",
        f"{BERGLICHT},H0,total,3478.911,{measured}.000,{mehrmenge},{net}",
    ]
    assert office.invoices() == []


def test_a_reading_is_split_by_the_profile_at_a_switch_and_at_the_periods_edge(office):
    office.point(ONE)
    office.change(ONE, JULY, supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK, profile="G0")
    office.read(f"{ONE},2027-03-01,2028-02-15,4000,")
    office.price()
    first, second = plain.period_kwh("H0", 3500, MARCH, JULY), plain.period_kwh("G0", 3500, JULY, NEW_YEAR)
    whole = first + second + plain.period_kwh("G0", 3500, NEW_YEAR, date(2028, 2, 16))
    auenstrom, berglicht = office.settle().rows
    assert (auenstrom["group"], figures(auenstrom)) == ("G0", kwh((second, 4000 * second / whole)))
    assert (berglicht["group"], figures(berglicht)) == ("H0", kwh((first, 4000 * first / whole)))


def test_days_before_the_register_begins_keep_their_share_of_a_reading(office):
    office.point(ONE, JULY)
    office.read(f"{ONE},2027-01-01,2027-12-31,7000,")
    office.price()
    balanced = plain.period_kwh("H0", 3500, JULY, NEW_YEAR)
    assert figures(*office.settle().rows) == kwh((balanced, 2 * balanced))


def test_points_without_a_reading_are_listed_and_never_count_as_zero(office):
    for malo in (ONE, TWO, THREE):
        office.point(malo)
    office.read(f"{ONE},2027-01-01,2027-12-31,3000,", f"{TWO},2027-01-01,2027-06-30,1000,")
    office.load("readings", "malo,from,to,kwh,status", f"{THREE},2027-01-01,2027-12-31,5,provisional")
    office.price()
    result = office.settle()
    assert figures(*result.rows) == kwh((3500 + plain.period_kwh("H0", 3500, JANUARY, JULY), 4000))
    assert TWO in result.err
    assert [(row["malo"], row["from"], row["to"]) for row in office.settle("--open").rows] == [
        (TWO, "2027-07-01", "2027-12-31"),
        (THREE, "2027-01-01", "2027-12-31"),
    ]


def test_a_group_is_rounded_once_and_points_one_by_one(new_office):
    nets = {}
    for scope in ("point", "group"):
        office = new_office(settlement__scope=scope)
        for malo in (ONE, TWO, THREE):
            office.point(malo)
            office.read(f"{malo},2027-01-01,2027-12-31,3499.5,")
        office.price("10")
        nets[scope] = office.settle().rows[0]["net_eur"]
    assert nets == {"point": "0.30", "group": "0.20"}  # 3 × 1 kWh, and 1.5 kWh rounded to 2


@pytest.mark.parametrize(("net_kw", "forecast", "balanced"), [(20, 18000, 18001.74), (50, 250000, 250002.11)])
def test_the_operator_pays_for_feed_in_beyond_the_profile(office, net_kw, forecast, balanced):
    plant = {"generating": True, "net_power_kw": Decimal(net_kw), "plant_type": "chp"}
    office.point(ONE, profile="SEP", annual_kwh=Decimal(forecast), **plant)
    office.read(f"{ONE},2027-01-01,2027-12-31,{forecast + 102},")
    office.price("10")
    (row,) = office.settle("--send").rows
    assert float(row["balanced_kwh"]) == pytest.approx(balanced, abs=0.005)
    assert row["net_eur"] == "10.00"
    (quantity, invoice), _ = office.post()
    assert quantity.segments.text("PIA+5+*") == "1-1:2.98.0"
    assert (invoice.segments.text("IMD+++*"), invoice.segments.text("MOA+203:*")) == ("Z06", "-10.00")


def test_feed_in_is_priced_by_its_own_shape(new_office):
    """Up to 1,000 h a winter day has 0.22406 for 12 hours and 0.0906 for 12; a summer day 0.0906 and 0.04702."""
    office = new_office("monthly")
    office.point(ONE, profile="SEP", annual_kwh=Decimal(60_000), generating=True, net_power_kw=Decimal(15))
    office.read(f"{ONE},2027-03-20,2027-03-21,100,")
    office.load("prices", "from,to,ct_per_kwh", "2027-03-20,2027-03-20,10", "2027-03-21,2027-03-21,20")
    winter, summer = 0.22406 + 0.0906, 0.0906 + 0.04702
    (line,) = office.settle("--from", "2027-03-20", "--to", "2027-03-21", "--lines").rows
    assert Decimal(line["ct_per_kwh"]) == plain.rounded((10 * winter + 20 * summer) / (winter + summer), "0.0001")


def heating(office, last_day=NEW_YEAR):
    """Each day has 2 °C, hence 16 K, and the family's curves add up to their TMZ."""
    with office.operator.write() as work:
        family = CurveFamily.of({degree: np.full(96, (18 - degree) / 24) for degree in range(-5, 19)})
        profiles.save_profile(work, "WP0", family)
        daily = dict.fromkeys(plain.days(date(2026, 12, 20), last_day), Decimal(2))
        profiles.save_temperatures(work, Temperatures("3987", daily=daily))


def test_temperature_dependent_points_and_common_metering(new_office):
    office = new_office(tlp__station="3987", settlement__scope="group", settlement__sheet_price="weighted")
    heating(office, last_day=MARCH)
    office.point(ONE, profile="WP0", annual_kwh=None, specific_work=Decimal(3))
    office.point(TWO, heating_profile="WP0", specific_work=Decimal(1))
    household = plain.period_kwh("H0", 3500, FEBRUARY, MARCH)
    office.read(f"{ONE},2027-02-01,2027-02-28,1000,", f"{TWO},2027-02-01,2027-02-28,{2 * (household + 448):.3f},")
    office.price()
    standard, heated = office.settle().rows
    assert figures(standard) == kwh((household, 2 * household))
    assert figures(heated) == kwh((28 * 16 * 4, 1000 + 2 * 448))


@pytest.mark.parametrize(("nt_kwh", "heating_kwh"), [(900, 825), (50, 0)])
def test_common_metering_is_divided_by_ht_and_nt(new_office, nt_kwh, heating_kwh):
    """The household gets its 300 kWh of HT and a quarter of that from NT. Each side follows its own curve."""
    office = new_office(tlp__station="3987", tlp__shift_percent=25, settlement__scope="group")
    heating(office, last_day=MARCH)
    office.point(ONE, heating_profile="WP0", specific_work=Decimal(1))
    office.change(ONE, date(2027, 2, 8), supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK)
    office.read(f"{ONE},2027-02-01,2027-02-28,{300 + nt_kwh},{nt_kwh}")
    office.price()
    household_kwh = 300 + nt_kwh - heating_kwh
    first_week = plain.period_kwh("H0", 1, FEBRUARY, date(2027, 2, 8)) / plain.period_kwh("H0", 1, FEBRUARY, MARCH)
    assert {(row["supplier"], row["group"]): float(row["measured_kwh"]) for row in office.settle().rows} == {
        (BERGLICHT, "H0"): kwh(household_kwh * first_week),
        (BERGLICHT, "WP0"): kwh(heating_kwh / 4),
        (AUENSTROM, "H0"): kwh(household_kwh * (1 - first_week)),
        (AUENSTROM, "WP0"): kwh(heating_kwh * 3 / 4),
    }


def test_a_point_without_temperatures_is_held_back_and_the_others_go_out(new_office):
    office = new_office(tlp__station="3987")
    heating(office, last_day=FEBRUARY)
    office.point(ONE, profile="WP0", annual_kwh=None, specific_work=Decimal(3))
    office.point(TWO)
    office.read(f"{ONE},2027-01-01,2027-12-31,9000,", f"{TWO},2027-01-01,2027-12-31,3000,")
    office.price()
    result = office.settle("--send", status=1)
    assert ONE in result.err and "3987" in result.err
    assert [row["malo"] for row in office.invoices()] == [TWO]


def test_analytic_points_share_the_residual(new_office):
    office = new_office("analytic")
    office.point(ONE, annual_kwh=Decimal(1000))
    office.point(TWO, annual_kwh=Decimal(3000), supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK)
    with office.operator.write() as work:
        for role, kw in ((SeriesRole.FEED_IN, 10), (SeriesRole.LOSSES, 1), (SeriesRole.METERED_LOAD, 7)):
            series = QuarterHourSeries(datetime(2027, 1, 31, 23, tzinfo=UTC), np.full(28 * 96, kw))
            profiles.save_series(work, "grid", role, series)
    office.read(f"{ONE},2027-01-01,2027-02-28,500,", f"{TWO},2027-02-01,2027-02-28,900,")
    office.price()
    residual = 2 * 24 * 28
    auenstrom, berglicht = office.settle().rows
    assert figures(auenstrom) == kwh((residual * 3 / 4, 900))
    assert figures(berglicht) == kwh((plain.period_kwh("H0", 1000, JANUARY, FEBRUARY) + residual / 4, 500))


def test_an_outage_zeroes_its_days(office):
    office.point(ONE)
    office.point(TWO)
    with office.operator.write() as work:
        profiles.record_outage(work, [ONE], date(2027, 2, 10), date(2027, 2, 14), "storm")
    office.read(f"{ONE},2027-01-01,2027-12-31,3000,", f"{TWO},2027-01-01,2027-12-31,3000,")
    office.price()
    lost = plain.period_kwh("H0", 3500, date(2027, 2, 10), date(2027, 2, 14))
    assert [figures(row) for row in office.settle("--lines").rows] == [kwh((3500 - lost, 3000)), kwh((3500, 3000))]


def test_energy_that_was_scheduled_for_an_outage_is_paid_back(new_office):
    """The supplier delivered it, since the outage was recorded after the last gate."""
    office = new_office("monthly", "2027-02-09 09:00")
    office.point(ONE)
    days = ("--from", "2027-02-10", "--to", "2027-02-11")
    assert office.operator.cli("schedule", *days).status == 0
    with office.operator.at("2027-02-15 09:00").write() as work:
        profiles.record_outage(work, [ONE], date(2027, 2, 10), date(2027, 2, 12), "storm")
    office.read(f"{ONE},2027-02-10,2027-02-11,0,")
    office.price()
    scheduled = plain.period_kwh("H0", 3500, date(2027, 2, 10), date(2027, 2, 12))
    assert figures(*office.settle(*days).rows) == kwh((scheduled, 0))


def test_an_empty_home_has_nothing_to_settle(office):
    assert office.settle("--send").rows == []
