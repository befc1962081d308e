"""The MSCONS reader on other people's files, whose facts were computed apart from it, and on faulty ones."""

from collections import Counter
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from messages.edifact import ContentFault, read_interchange, units
from messages.mscons import BalancedQuantity, Cancellation, Measure, MeterValues, Status
from tests.settlement.wire import energy_message, interchange
from tests.support.environment import FIXTURES, shared


def messages_in(data):
    return [MeterValues.read(unit) for unit in units(read_interchange(data, strict=False))]


def field_file(ending):
    (path,) = shared("field/mscons").rglob(f"*{ending}")
    return path.read_bytes()


@pytest.mark.parametrize(
    ("ending", "total", "true", "substitute", "provisional"),
    [
        ("13018_mixed_status.edi", "122.25", 11, 2, 1),
        ("SAMPLE01.txt", "680.282", 2976, 0, 0),
        ("LG_v1.6.txt", "1479.200", 96, 0, 0),
        ("14572840.txt", "3719.250", 96, 0, 0),
        ("FSRCN.txt", "133.308", 91, 0, 5),
        ("G9ZKF.txt", "133.308", 91, 5, 0),
        ("GAZ6U.txt", "133.308", 91, 5, 0),
        ("GAO6O.txt", "5662.694", 2702, 274, 0),
        ("G144K.txt", "5669.998", 1, 0, 0),
        ("FSA6X.txt", "92.234", 1, 0, 0),
    ],
)
def test_field_files_give_their_facts(ending, total, true, substitute, provisional):
    values = [v for message in messages_in(field_file(ending)) for s in message.series for v in s.values]
    statuses = Counter(value.status for value in values)
    assert sum(value.quantity for value in values) == Decimal(total)
    assert statuses == Counter(true=true, substitute=substitute, provisional=provisional)


def test_an_old_release_counts_intervals_from_its_start():
    (series,) = messages_in(field_file("LG_v1.6.txt"))[0].series
    assert series.location == "CH1000001234500000000000000000004"
    assert series.values[0].start == datetime(2013, 3, 23, 23, tzinfo=UTC)
    assert series.values[-1].end == datetime(2013, 3, 24, 23, tzinfo=UTC)


def test_intervals_around_a_clock_setting_count_in_order():
    (series,) = messages_in(field_file("SAMPLE01.txt"))[0].series
    placed = series.quarter_hours()
    assert len({value.start for value in placed}) == 2976
    assert {value.start.minute for value in placed} == {0, 15, 30, 45}
    assert [value.quantity for value in placed] == [value.quantity for value in series.values]


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        (b"DTM+164:202610242215", b"DTM+164:202610242300", "is not a quarter-hour"),
        (b"2215?+00:303'DTM+164:202610242230", b"2200?+00:303'DTM+164:202610242215", "two values"),
    ],
)
def test_a_curve_off_the_grid_is_refused(good, bad, cause):
    (series,) = messages_in((FIXTURES / "mscons/13025-25h-day.edi").read_bytes().replace(good, bad))[0].series
    with pytest.raises(ContentFault, match=cause):
        series.quarter_hours()


def test_a_smart_meter_names_only_its_configuration():
    (series,) = messages_in(field_file("FSA6X.txt"))[0].series
    assert (series.location, series.configuration, series.obis.measure) == ("", "10001", Measure.REGISTER)
    assert series.values[0].start == datetime(2024, 11, 30, 23, tzinfo=UTC)


def test_reactive_energy_is_not_taken_for_kwh():
    assert not messages_in(field_file("13018_mixed_status.edi"))[0].series[0].obis.is_active_energy


def test_the_guides_example_is_refused():
    with pytest.raises(ContentFault, match="465' is not a number with the decimal mark ','"):
        messages_in(field_file("two_messages.txt"))


def test_a_balanced_quantity_across_the_clock_change():
    (unit,) = units(read_interchange(field_file("13014_balanced_quantity.edi")))
    quantity = BalancedQuantity.read(unit)
    assert (quantity.start, quantity.end) == (date(2022, 9, 4), date(2023, 3, 1))
    assert quantity.kwh == Decimal("832.438")


def test_registers_and_cancellation():
    (message,) = messages_in((FIXTURES / "mscons/13017-two-registers.edi").read_bytes())
    assert [(str(s.obis), s.meter, s.values[0].quantity) for s in message.series] == [
        ("1-1:1.8.1", "1TAL0000000091", 3000),
        ("1-1:1.8.2", "1TAL0000000091", 9000),
    ]
    (unit,) = units(read_interchange((FIXTURES / "mscons/13006-cancel.edi").read_bytes()))
    assert Cancellation.read(unit).cancelled_number == "DMS261002060001"


def test_the_long_day_has_100_values():
    (series,) = messages_in((FIXTURES / "mscons/13025-25h-day.edi").read_bytes())[0].series
    assert len({value.start for value in series.values}) == 100
    assert series.values[40].status is Status.PROVISIONAL


JANUARY = date(2027, 1, 1), date(2027, 2, 1)


def test_two_messages_keep_their_own_locations():
    data = interchange(energy_message("50000001011", *JANUARY, "1.5"), energy_message("50000001029", *JANUARY, "2.5"))
    found = [(m.malo, m.series[0].values[0].quantity) for m in messages_in(data)]
    assert found == [("50000001011", Decimal("1.5")), ("50000001029", Decimal("2.5"))]


def test_each_file_has_its_own_decimal_mark():
    point = interchange(energy_message("50000001011", *JANUARY, "3.125"))
    comma = point.replace(b"UNA:+.", b"UNA:+,").replace(b"3.125", b"3,125")
    for data in (comma, point, comma):
        assert messages_in(data)[0].series[0].values[0].quantity == Decimal("3.125")


def test_megawatt_hours_become_kilowatt_hours():
    data = interchange(energy_message("50000001011", *JANUARY, "3.125:MWH"))
    assert messages_in(data)[0].series[0].values[0].quantity == 3125


@pytest.mark.parametrize(
    ("good", "bad", "code"),
    [
        (b"QTY+220:7", b"QTY+999:7", "Z39"),
        (b"QTY+220:7", b"QTY+220:7:KWT", "Z39"),
        (b"QTY+220:7", b"QTY+220:NaN", "Z35"),
        (b"QTY+220:7", b"FTX+ACB", "Z29"),
        (b"1.9.0", b"1.9", "Z39"),
        (b"DTM+164:20270131", b"DTM+164:20261231", "Z34"),
        (b"DTM+164:20270131", b"DTM+164:20270132", "Z35"),
        (b"DTM+164", b"DTM+165", "Z29"),
    ],
)
def test_faults_carry_their_code(good, bad, code):
    with pytest.raises(ContentFault) as fault:
        messages_in(interchange(energy_message("50000001011", *JANUARY, "7")).replace(good, bad))
    assert fault.value.erc_code == code
