"""Price sheets and exchange prices."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest

from adapter.calendar import Grid
from adapter.settlement.rules.money import amounts_cents
from adapter.settlement.store import prices as store
from tests.settlement import plain
from tests.settlement.office import ONE, THREE, TWO
from tests.support.environment import shared

JANUARY, JULY, NEW_YEAR = date(2027, 1, 1), date(2027, 7, 1), date(2028, 1, 1)


def stored(office, name, day):
    with office.operator.read() as snapshot:
        return store.exchange(snapshot.connection, snapshot.revision, name, Grid(day, day + timedelta(days=1)))


def exchange_file(first, count, minutes, price_at):
    starts = [(first + timedelta(minutes=minutes * n)).astimezone(plain.BERLIN) for n in range(count)]
    return ["start,price [EUR/MWh]", *(f"{start.isoformat()},{price_at(start)}" for start in starts)]


@pytest.mark.parametrize(
    ("name", "day", "count", "mean_eur_per_mwh"),
    [
        ("energy-charts_2023_mar_oct", date(2023, 3, 26), 92, 72.02),
        ("energy-charts_2023_mar_oct", date(2023, 10, 29), 100, 30.00),
        ("entsoe_2023_mar_oct", date(2023, 3, 26), 92, 72.02),
        ("entsoe_2023_mar_oct", date(2023, 10, 29), 100, 30.00),
        ("smard_2024_mar_oct_hourly", date(2024, 10, 27), 100, 90.334),
    ],
)
def test_field_files_import_as_they_are(office, name, day, count, mean_eur_per_mwh):
    result = office.operator.cli("import", "prices", shared(f"field/prices/{name}.csv"))
    assert result.status == 0, result.err
    ct = stored(office, name, day)
    assert (len(ct), ct.mean() * 10) == (count, pytest.approx(mean_eur_per_mwh, abs=0.005))
    assert ("2023-03-26 has no hour from 02:00" in result.out + result.err) == name.startswith("entsoe")
    assert "prices below zero: 37" in result.out or not name.startswith("smard")


def test_the_long_day_has_100_prices_and_96_are_refused(office):
    def price_at(start):
        return {(2, 0): 40, (2, 1): 70}.get((start.hour, start.fold), 50)

    office.load("prices", *exchange_file(datetime(2026, 10, 24, 22, tzinfo=UTC), 100, 15, price_at))
    office.point(ONE, profile="B0", annual_kwh=Decimal(4000 * 8760))  # 1 MWh in each quarter-hour
    office.read(f"{ONE},2026-10-25,2026-10-25,0,")
    (row,) = office.settle("--from", "2026-10-25", "--to", "2026-10-25").rows
    assert (row["balanced_kwh"], row["net_eur"]) == ("100000.000", "5040.00")

    short = [f"25.10.2026 {n // 4:02}:{n % 4 * 15:02},50" for n in range(96)]
    assert "clocks change" in office.load("prices", "start,price [EUR/MWh]", *short, name="short.csv", status=1)


def test_hourly_prices_under_a_sheets_headings_are_exchange_prices(office):
    rows = [f"03.02.2026 {hour:02}:00:00;03.02.2026 {hour + 1:02}:00:00;{hour},5" for hour in range(23)]
    office.load("prices", "von;bis;Preis [EUR/MWh]", *rows)
    assert stored(office, "file", date(2026, 2, 3))[[0, 7, 91]].tolist() == [0.05, 0.15, 2.25]


def test_two_series_stay_apart_and_the_statement_names_its_own(new_office):
    def prepared(**keys):
        office = new_office(**keys)
        for name, price in (("exaa.csv", 90), ("epex.csv", 95)):
            lines = exchange_file(datetime(2026, 2, 2, 23, tzinfo=UTC), 24, 60, lambda _, price=price: price)
            office.load("prices", *lines, name=name)
        office.point(ONE)
        office.read(f"{ONE},2026-02-03,2026-02-03,100,")
        return office

    day = ("--from", "2026-02-03", "--to", "2026-02-03", "--lines")
    office = prepared()
    assert "epex, exaa" in office.settle(*day, status=1).err
    assert office.settle(*day, "--prices", "exaa").rows[0]["ct_per_kwh"] == "9.0000"
    other = exchange_file(datetime(2026, 2, 2, 23, tzinfo=UTC), 24, 60, lambda _: 95)
    assert "Give another --name" in office.load("prices", *other, name="exaa.csv", status=1)

    office = prepared(settlement__prices="epex")
    assert office.settle(*day, "--send").rows[0]["ct_per_kwh"] == "9.5000"
    _, (workbook,) = office.post()
    assert "epex" in workbook["Rechnungen"][-1]


FEBRUARY_WEEK = ("--from", "2027-02-01", "--to", "2027-02-07", "--lines")


def hourly_ct(hour):
    return (hour - 4) * 0.75  # negative until 04:00


def weighted_by_hand(mix, hours):
    cost = energy = 0
    for profile, share in mix.items():
        for day in plain.days(date(2027, 2, 1), date(2027, 2, 8)):
            for time, kwh in plain.table_kwh(profile, day):
                if int(time[:2]) in hours:
                    energy += share * kwh / plain.year_kwh(profile, 2027)
                    cost += share * kwh / plain.year_kwh(profile, 2027) * hourly_ct(int(time[:2]))
    return str(plain.rounded(cost / energy, "0.0001"))


def week_at_the_exchange(office, hours=168):
    first = datetime(2027, 1, 31, 23, tzinfo=UTC)
    office.load("prices", *exchange_file(first, hours, 60, lambda start: hourly_ct(start.hour) * 10))
    office.point(ONE)
    office.point(TWO, profile="G0")
    office.read(f"{ONE},2027-02-01,2027-02-07,100,40", f"{TWO},2027-02-01,2027-02-07,100,")


def test_exchange_prices_are_weighted_by_the_profile_or_by_one_mix(new_office):
    office = new_office()
    week_at_the_exchange(office)
    prices = [row["ct_per_kwh"] for row in office.settle(*FEBRUARY_WEEK).rows]
    assert prices == [weighted_by_hand({"H0": 1}, range(24)), weighted_by_hand({"G0": 1}, range(24))]

    mix = {"H0": 75, "G0": 20, "L0": 5}
    office = new_office(settlement__price_profiles=mix)
    week_at_the_exchange(office)
    assert {row["ct_per_kwh"] for row in office.settle(*FEBRUARY_WEEK).rows} == {weighted_by_hand(mix, range(24))}


def test_ht_and_nt_are_priced_apart_where_the_meter_tells_them_apart(new_office):
    office = new_office(settlement__exchange_price="ht-nt")
    week_at_the_exchange(office)
    ht, nt, single = office.settle(*FEBRUARY_WEEK, "--send").rows
    assert (ht["tariff"], ht["measured_kwh"]) == ("HT", "60.000")
    assert ht["ct_per_kwh"] == weighted_by_hand({"H0": 1}, range(6, 22))
    assert nt["ct_per_kwh"] == weighted_by_hand({"H0": 1}, [22, 23, *range(6)])
    balanced_nt = plain.period_kwh("H0", 3500, date(2027, 2, 1), date(2027, 2, 8), nt_only=True)
    assert Decimal(nt["net_eur"]) == plain.net_eur(balanced_nt, 40, nt["ct_per_kwh"])
    assert single["tariff"] == "total"
    messages, _ = office.post()
    assert [len(m.segments.find_all("LIN")) for m in messages if m.pruefidentifikator == "31005"] == [2, 1]


def test_a_missing_price_never_becomes_zero(office):
    week_at_the_exchange(office, hours=167)
    result = office.settle(*FEBRUARY_WEEK, "--send", status=1)
    assert [row["net_eur"] for row in result.rows] == ["", ""]
    assert office.invoices() == []
    assert "have no price" in office.operator.task_texts()[0]


def test_a_sheet_gives_the_last_days_price_or_the_weighted_one(new_office):
    first_half = plain.period_kwh("H0", 1, JANUARY, JULY)
    for rule, price in (("period-end", 12), ("weighted", 8 * first_half + 12 * (1 - first_half))):
        office = new_office(settlement__sheet_price=rule)
        office.load(
            "prices", "Gültig ab;Gültig bis;Preis (ct/kWh)", "01.01.2027;30.06.2027;8,0", "01.07.2027;31.12.2027;12"
        )
        office.point(ONE)
        office.read(f"{ONE},2027-01-01,2027-12-31,3000,")
        assert Decimal(office.settle("--lines").rows[0]["ct_per_kwh"]) == plain.rounded(price, "0.0001")


def half_year_of_a_band(office):
    """A band of 1 kW, read from January through June."""
    office.point(ONE, profile="B0", annual_kwh=Decimal(8760))
    office.read(f"{ONE},2027-01-01,2027-06-30,14343,")
    return office.settle("--lines").rows[0]


@pytest.mark.parametrize(
    "lines",
    [
        [
            "Anwendungsmonat;Preis [ct/kWh]",
            "Jan 27;4",
            "Februar 2027;4",
            "03.2027;4",
            "2027-04;4",
            "5/27;4",
            "01.06.2027;5,51",
        ],
        ["von;bis;Anwendungsmonat;Preis", "01.01.2027;31.05.2027;bis Mai;4", "01.06.2027;30.06.2027;Juni;5,51"],
        ["from,to,price,sheet_price", "2027-01-01,2027-05-31,4,period-end", "2027-06-01,2027-06-30,5.51,period-end"],
    ],
)
def test_a_sheet_by_anwendungsmonat_gives_the_last_months_price_whatever_the_setting(new_office, lines):
    office = new_office(settlement__sheet_price="weighted")
    assert "the price of its last day" in office.load("prices", *lines)
    row = half_year_of_a_band(office)
    # 181 days of 24 kWh, less the hour that March lacks, are 4,343 kWh.
    assert (row["settled_kwh"], row["ct_per_kwh"], row["net_eur"]) == ("-10000", "5.5100", "-551.00")

    office.load("prices", "from,to,ct_per_kwh", "2027-06-01,2027-06-30,6")
    assert office.settle("--lines").rows[0]["ct_per_kwh"] == "6.0000"


def test_a_sheets_kind_holds_only_for_its_own_days(office):
    office.load(
        "prices", "von;bis;Preis;Preisregel", "01.01.2027;31.05.2027;4;gewichtet", "01.06.2027;30.06.2027;6;gewichtet"
    )
    office.load("prices", "Anwendungsmonat;Preis", "Juli 2027;9")
    assert Decimal(half_year_of_a_band(office)["ct_per_kwh"]) == plain.rounded(4 + 2 * 720 / 4343, "0.0001")


def test_one_register_gets_the_last_months_ht_and_nt_prices(office):
    office.load("prices", "Anwendungsmonat;Preis;Tarif", "Mai 27;1;HT", "Mai 27;1;NT", "Jun 27;9;HT", "Jun 27;6;NT")
    office.point(ONE, profile="B0")
    office.read(f"{ONE},2027-05-01,2027-06-30,100,")
    assert office.settle("--lines").rows[0]["ct_per_kwh"] == "8.0000"  # 16 hours of HT a day, and 8 of NT


@pytest.mark.parametrize(
    ("month", "cause"), [("15.02.2027", "not a month"), ("13/27", "not a month"), ("1/27", "row 2")]
)
def test_a_month_that_is_none_or_comes_twice_is_refused(office, month, cause):
    assert cause in office.load("prices", "Monat;Preis", "Jan 27;8", f"{month};9", status=1)


def test_the_analytic_preset_gives_all_customer_groups_one_price(new_office):
    office = new_office("analytic")
    office.load("prices", "Monat;Preis", "Januar 2027;4", "Februar 2027;12")
    for malo, profile in ((ONE, "H0"), (TWO, "G0"), (THREE, "L0")):
        office.point(malo, profile=profile)
        office.read(f"{malo},2027-01-01,2027-02-28,100,")
    january, february = (
        sum(plain.period_kwh(profile, share, start, end) for profile, share in (("H0", 75), ("G0", 20), ("L0", 5)))
        for start, end in ((JANUARY, date(2027, 2, 1)), (date(2027, 2, 1), date(2027, 3, 1)))
    )
    rows = office.settle("--from", "2027-01-01", "--to", "2027-02-28", "--lines").rows
    price = plain.rounded((4 * january + 12 * february) / (january + february), "0.0001")
    assert [Decimal(row["ct_per_kwh"]) for row in rows] == [price] * 3


def test_a_sheet_with_ht_and_nt_prices_one_register_by_the_profiles_share(office):
    office.load("prices", "from,to,ct_per_kwh,tariff", "2027-01-01,2027-12-31,10,HT", "2027-01-01,2027-12-31,-2,NT")
    office.point(ONE)
    office.point(TWO)
    office.read(f"{ONE},2027-01-01,2027-12-31,3000,500", f"{TWO},2027-01-01,2027-12-31,3000,")
    nt_share = plain.period_kwh("H0", 1, JANUARY, NEW_YEAR, nt_only=True)
    prices = [Decimal(row["ct_per_kwh"]) for row in office.settle("--lines", "--send").rows]
    assert prices == [10, -2, plain.rounded(10 - 12 * nt_share, "0.0001")]
    assert len(office.post()[0]) == 4


def test_a_sheet_that_contradicts_itself_is_refused(office):
    rows = ["2027-01-01,2027-02-01,8", "2027-02-01,2027-02-28,9", "2027-04-01,2027-03-01,9"]
    text = office.load("prices", "from,to,ct_per_kwh", *rows, status=1)
    assert "row 3: overlaps row 2" in text and "row 4" in text


def test_half_a_cent_is_rounded_away_from_zero():
    assert amounts_cents(np.array([5, -5, 5, 1]), np.array([1000, 1000, -3000, 4999])).tolist() == [1, -1, -2, 0]
