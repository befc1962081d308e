"""What suppliers ask for: clearing lists and profiles."""

from datetime import date
from decimal import Decimal

import pytest

from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.tables import TypicalDays
from adapter.register import FOREVER
from adapter.reporting.mabis import clearing
from messages.mabis import ClearingList, NormalisedProfile, ProfileDefinitions, ProfileFamily
from tests.reporting.mabis.scene import (
    LF_POINT,
    OCTOBER,
    OURS,
    SENDING,
    adopt_sample_zaehlpunkte,
    of,
    queued,
    refusals,
    sample,
    sum_series,
)
from tests.reporting.schedules.scene import (
    STATION,
    add_band,
    add_heating,
    add_temperatures,
    change,
    edit_settings,
    malo,
)
from tests.support.operator import AUENSTROM

NOVEMBER = date(2026, 11, 1)
REQUEST = "17202-request-clearing-list"


@pytest.fixture
def operator(new_operator):
    operator = new_operator("gpke", "2026-10-15 10:00", keys={"tlp.station": STATION})
    adopt_sample_zaehlpunkte(operator)
    operator.add_point(malo(1), date(2025, 10, 1), annual_kwh=Decimal("3500.4"), **OURS)
    return operator


@pytest.fixture
def october(operator):
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    operator.sent()
    return operator


def clearing_lists(units):
    return [ClearingList.read(unit) for unit in of(units, "55065")]


def subscription(action, reference, point=LF_POINT):
    return sample(
        REQUEST,
        ("DTM+273:202610:610'IMD++Z03", f"DTM+203:202609302200?+00:303'IMD++{action}"),
        ("RFF+AUU:20261110080000?+00'", ""),
        ("LA261111090001", reference),
        (LF_POINT, point),
    )


def subscribe_to(operator, group, action="Z01"):
    reference = ("LA261002090001", f"LA{group}{action}")
    operator.receive(
        sample("17201-subscribe-profiles", ("CCI+Z02", f"CCI+{group}"), ("IMD++Z01", f"IMD++{action}"), reference)
    )
    return queued(operator)


def test_a_list_on_request_shows_the_points_as_they_were_known_for_that_version(october):
    change(october, 1, date(2026, 10, 15), FOREVER, annual_kwh=Decimal(4000))
    october.receive(sample(REQUEST), "2026-11-11 10:00")
    (sent,) = clearing_lists(queued(october))
    assert (sent.order, sent.zaehlpunkt, f"{sent.version:%d %H}") == ("DLA261111090001", LF_POINT, "10 08")
    assert [(e.malo, e.start, e.end, e.quantity, e.profile_code) for e in sent.entries] == [
        (malo(1), date(2025, 10, 1), None, 3500, "H0")
    ]


def test_a_subscription_brings_the_list_of_each_version_until_it_ends(october):
    october.receive(subscription("Z01", "LA1"), "2026-11-11 10:00")
    assert len(clearing_lists(queued(october))) == 1

    change(october, 1, date(2026, 10, 15), FOREVER, annual_kwh=Decimal(4000))
    october.tick("2026-11-11 11:00")
    units = queued(october)
    (sent,) = clearing_lists(units)
    assert sent.version == dict(sum_series(units))[AUENSTROM].version
    assert [(entry.end, entry.quantity) for entry in sent.entries] == [(date(2026, 10, 15), 3500), (None, 4000)]

    october.receive(subscription("Z02", "LA2"))
    change(october, 1, OCTOBER, FOREVER, annual_kwh=Decimal(4100))
    october.tick()
    assert not clearing_lists(queued(october))


def test_the_list_of_heating_points_gives_their_specific_work(operator):
    add_heating(operator, 2, "2.922", **OURS)
    add_temperatures(operator, date(2026, 9, 28), NOVEMBER, 8)
    operator.tick("2026-11-02 08:00")
    operator.tick("2026-11-13 08:00")
    rows = operator.cli("mabis", "zaehlpunkte", "--format", "csv").rows
    (point,) = [row["zaehlpunkt"] for row in rows if row["supplier"] and row["type"] == "TLS"]
    operator.sent()
    operator.receive(subscription("Z01", "LA1", point))
    (sent,) = clearing_lists(queued(operator))
    assert [(e.malo, e.quantity, e.series_type) for e in sent.entries] == [(malo(2), Decimal("2.922"), "TLS")]


def test_a_long_list_is_split_into_numbered_messages(operator, monkeypatch):
    monkeypatch.setattr(clearing, "ENTRIES_PER_MESSAGE", 1)
    for number in (2, 3):
        add_band(operator, number, 1, **OURS)
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    operator.sent()
    operator.receive(sample(REQUEST), "2026-11-11 10:00")
    units = operator.sent_units()
    assert [unit.frame[0].components(4) for unit in units] == [("1", "C"), ("2",), ("3", "F")]
    assert [one.entries[0].malo for one in clearing_lists(units)] == [malo(1), malo(2), malo(3)]


def test_a_correction_list_raises_a_task(october):
    head = ("RFF+AAV:DLA261111090001'", ""), ("RFF+Z13:55065'", "RFF+Z13:55066'RFF+TN:LNB261111130001'")
    parties = ("9900000000011", "@"), (AUENSTROM, "9900000000011"), ("@", AUENSTROM)
    data = sample("55065-clearing-list").decode("latin-1")
    entry = data[data.index("DTM+158") : data.index("UNT")]
    corrected = "STS+E01++A05:E_0047'LOC+Z16+51238696012'RFF+TN:VNB261111130001'SEQ+Z01'RFF+Z18:51238696012'"
    october.receive(sample("55065-clearing-list", *head, *parties, (entry, corrected)), "2026-11-11 15:00")
    assert not refusals(october)
    assert october.tasks("mabis.clearing-corrections")[0].details["findings"] == ["51238696012 A05:E_0047"]


def test_a_subscriber_gets_definitions_and_profiles_at_once_and_then_each_month_once(operator):
    add_band(operator, 2, 1)
    units = subscribe_to(operator, "Z02")
    (definitions,) = map(ProfileDefinitions.read, of(units, "55073"))
    assert [(one.code, one.profile_type) for one in definitions.profiles] == [("B0", "Z49"), ("H0", "Z48")]
    sent = [NormalisedProfile.read(unit) for unit in of(units, "13010")]
    assert [(one.code, len(one.energy_wh)) for one in sent] == [("B0", 2980), ("H0", 2980), ("B0", 2880), ("H0", 2880)]
    assert set(sent[0].energy_wh) == {28539}  # 1,000,000 kWh in 35,040 quarter-hours

    operator.tick("2026-11-13 08:00")
    assert {f"{NormalisedProfile.read(unit).start:%m-%d}" for unit in of(queued(operator), "13010")} == {"11-30"}

    subscribe_to(operator, "Z02", "Z02")
    operator.tick("2026-12-14 08:00")
    assert not [row for row, _ in operator.sent() if row.subject == "MSCONS 13010"]


def test_the_clearing_list_cites_the_version_of_the_profile_that_was_sent(operator):
    october_profile = NormalisedProfile.read(of(subscribe_to(operator, "Z02"), "13010")[0])
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    operator.receive(sample(REQUEST), "2026-11-11 10:00")
    assert clearing_lists(queued(operator))[0].entries[0].profile_version == october_profile.version


def test_curve_families_go_ahead_and_the_curves_that_the_weather_picked_follow(operator):
    add_heating(operator, 2, 3, **OURS)
    operator.receive(sample("17201-subscribe-profiles", ("CCI+Z02", "CCI+Z03")))
    units = operator.sent_units()
    assert [unit.pruefidentifikator for unit in units] == ["55073", "13011"]
    heating = ProfileDefinitions.read(units[0]).profiles[1].family
    assert (heating.weights_percent, heating.reference_celsius, heating.station) == ((50, 30, 15, 5), 18, STATION)
    curves = ProfileFamily.read(units[1]).curves
    assert {tmz: sum(values) for tmz, values in curves.items()} == {tmz: 300 * tmz for tmz in range(31)}

    operator.cli("mabis", "profiles", "--month", "2026-10", at="2026-11-01 09:00")
    assert STATION in operator.tasks("mabis.profile-unavailable")[0].details["reason"]
    add_temperatures(operator, date(2026, 9, 28), NOVEMBER, 8)
    operator.cli("mabis", "profiles", "--month", "2026-10")
    (unit,) = operator.sent_units()
    assert set(NormalisedProfile.read(unit).energy_wh) == {31250}  # 300 kWh/K × 10 K in 96 quarter-hours
    assert not operator.tasks()


def test_feed_in_profiles_and_the_past_values_of_a_reference_plant(operator):
    plant = {"profile": "SEP", "generating": True, "plant_type": "other", "net_power_kw": Decimal(20)}
    operator.add_point(malo(2), annual_kwh=Decimal(18000), **plant)
    with operator.write() as work:
        profiles.save_profile(work, "PV0", TypicalDays.every_day([100.0] * 96), feed_in=True)
    edit_settings(operator, mabis={"reference_profiles": ["PV0"]})
    result = operator.cli("mabis", "profiles", "--month", "2026-10", "--supplier", AUENSTROM, at=SENDING)
    assert result.status == 0
    units = queued(operator)
    band = NormalisedProfile.read(of(units, "13010")[1])
    assert (band.code, band.obis, band.energy_wh[48]) == ("SEP", "1-1:2.29.0", 56015)  # 1,000 kW × 0.22406 / 4
    assert NormalisedProfile.read(of(units, "13012")[0]).code == "PV0"


def test_a_complaint_about_a_profile_raises_a_task(operator):
    document = of(subscribe_to(operator, "Z02"), "13010")[0].number

    def complaint(about, reference):
        replacements = {
            "BGM+Z19": "BGM+Z58",
            "IMD++Z01'RFF+Z13:17201": f"FTX+AFH++A02:E_0100'RFF+ACW:{about}'RFF+Z13:17211",
            "LIN+1'CCI+Z02'": "",
            "LA261002090001": reference,
        }
        return sample("17201-subscribe-profiles", *replacements.items())

    operator.receive(complaint("unknown", "LA1"))
    assert refusals(operator) == ["Z33"]
    operator.receive(complaint(document, "LA2"))
    assert operator.tasks("mabis.profile-complaint")[0].details["code"] == "A02"
