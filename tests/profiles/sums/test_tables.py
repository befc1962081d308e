from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from adapter.calendar import DAY, DayType, Grid
from adapter.errors import Refused
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.base import Method
from adapter.profiles.rules.family import CurveFamily, FamilyUnit
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes, Window
from adapter.profiles.rules.tables import DayFactors, TypicalDays, YearSeries
from adapter.profiles.sums import Curves
from adapter.register import BEGINNING, FOREVER
from tests.profiles.sums.support import FEB_1, MARCH_1, flat_family

NIGHT = (NtRule((Window.parse("21:00-05:00"),), frozenset({DayType.WORKDAY}), months=frozenset({1, 2})),)


@pytest.fixture
def work(new_operator):
    keys = {"profiles.scaling": "nominal", "tlp.profiles": {"ns0": {"release_times": "22:00-06:00", "reference": 15}}}
    with new_operator(keys=keys).write() as work:
        yield work


def level(watts):
    return TypicalDays.every_day([watts] * 96)


def watts_on(snapshot, name, *days):
    return [round(1e6 * Curves(snapshot, day, day + DAY).normalised_kw(name)[0], 1) for day in days]


def test_a_changed_table_is_a_new_version_with_a_start_date(work):
    profiles.save_profile(work, "SB", level(110))
    first = work.revision
    assert not profiles.save_profile(work, "sb", level(110)).changed
    with pytest.raises(Refused, match="--valid-from"):
        profiles.save_profile(work, "SB", level(120))
    profiles.save_profile(work, "SB", level(120), valid_from=MARCH_1)
    assert work.revisions.touched_since(first) == [(None, MARCH_1, FOREVER)]
    assert watts_on(work, "SB", date(2001, 1, 1), MARCH_1 - DAY, MARCH_1) == [110, 110, 120]
    assert watts_on(work.as_of(first), "SB", MARCH_1) == [110]
    profiles.save_profile(work, "SB", level(115), valid_from=BEGINNING)
    assert watts_on(work, "SB", FEB_1, MARCH_1) == [115, 120]


@pytest.mark.parametrize(("valid_from", "watts"), [(None, [100, 100]), (MARCH_1, [114.2, 100])])
def test_a_first_import_replaces_the_built_in_table(work, valid_from, watts):
    profiles.save_profile(work, "B0", level(100), valid_from=valid_from)
    assert watts_on(work, "B0", FEB_1, MARCH_1) == watts


def test_year_series_hold_for_their_years_in_any_order_of_import(work):
    for year in (2027, 2026, 2028):
        profiles.save_profile(work, "STB", YearSeries(year, np.full(len(Grid.year(year)), year - 1920)))
    assert watts_on(work, "STB", *(date(year, 6, 1) for year in range(2025, 2030))) == [106, 106, 107, 108, 108]
    with pytest.raises(Refused, match="--valid-from"):
        profiles.save_profile(work, "STB", YearSeries(2027, np.ones(35_040)))


def test_long_names_get_free_codes(work):
    for name in ("SHGet", "SHGem", "Teltel"):
        profiles.save_profile(work, name, level(114))
    profiles.save_profile(work, "Haushalt", level(114), code="hh", customer_group="household")
    profiles.save_profile(work, "Teltel", level(114), code="TZ")
    known = profiles.catalogue(work)
    assert [known.profile(name).code for name in ("SHGet", "SHGem", "Teltel", "Haushalt+6")] == [
        "SHG",
        "SH1",
        "TZ",
        "HH6",
    ]


@pytest.mark.parametrize(
    ("name", "table", "options", "cause"),
    [
        ("../x", level(1), {}, "cannot name a profile"),
        ("H0+3", level(1), {}, "cannot name a profile"),
        ("H03", level(1), {}, "code of profile H0"),
        ("SEP", level(1), {}, "a formula"),
        ("H0", flat_family(), {}, "of kind slp"),
        ("H0", level(1), {"feed_in": True}, "of kind slp"),
        ("X", level(1), {"code": "G0"}, "taken by profile G0"),
        ("X", level(1), {"code": "LONG"}, "up to three"),
        ("WP", replace(flat_family(), unit=FamilyUnit.KW_PER_1000_KWH), {}, "another quantity"),
    ],
)
def test_tables_that_would_break_their_points_are_refused(work, name, table, options, cause):
    profiles.save_profile(work, "WP", flat_family())
    with pytest.raises(Refused, match=cause):
        profiles.save_profile(work, name, table, **options)


def test_warnings_on_import(work):
    assert profiles.save_profile(work, "WP", flat_family()).warnings == ()
    release, reference = profiles.save_profile(work, "NS0", flat_family()).warnings
    assert "outside the release times: 06:00-22:00" in release
    assert "holds 18.0 K, but that day's TMZ is 15.0 K" in reference
    assert "8,760.0 kWh per nominal 1,000" in profiles.save_profile(work, "X", level(1000)).warnings[0]


@pytest.mark.parametrize(("coldest", "warmest", "warns"), [(-10, 15, False), (-9, 18, True), (-15, 14, True)])
def test_a_family_with_a_narrow_range_draws_a_warning(work, coldest, warmest, warns):
    family = CurveFamily.of({degree: [(18 - degree) / 24] * 96 for degree in range(coldest, warmest + 1)})
    warnings = profiles.save_profile(work, "WP", family).warnings
    assert [f"cover only {coldest} to {warmest} °C" in warning for warning in warnings] == [True] * warns


def test_day_factors_apply_to_dynamised_profiles_and_to_those_named(work):
    profiles.save_profile(work, "DYN", TypicalDays.every_day([100] * 96, dynamised=True))
    profiles.save_profile(work, "SB", level(100))
    profiles.save_day_factors(work, DayFactors([2] * 365), valid_from=MARCH_1)
    assert (watts_on(work, "DYN", FEB_1, MARCH_1), watts_on(work, "SB", MARCH_1)) == ([124.5, 200], [100])
    profiles.save_day_factors(work, DayFactors([3] * 366), profile="SB")
    assert watts_on(work, "SB", MARCH_1) == [300]
    assert not profiles.save_day_factors(work, DayFactors([3] * 366), profile="SB").changed


def test_switching_times_come_back_as_saved_and_may_not_compete(work):
    north = SwitchingTimes("N", FEB_1, NIGHT, frozenset({"86899"}), {MARCH_1: (Window(0, 96),)})
    profiles.save_switching_times(work, north)
    assert profiles.catalogue(work).switching_times_at("86899", FEB_1) == north
    assert not profiles.save_switching_times(work, north).changed
    with pytest.raises(Refused, match="both start on 2027-02-01 at postcode 86899"):
        profiles.save_switching_times(work, replace(north, code="S"))


def test_methods_by_group_and_month(work):
    profiles.save_method(work, None, Method.ANALYTIC, FEB_1)
    profiles.save_method(work, "H0", Method.SYNTHETIC, MARCH_1)
    known = profiles.catalogue(work)
    days = (FEB_1 - DAY, FEB_1, MARCH_1 - DAY, MARCH_1)
    assert [known.method("H0+3", day) for day in days] == ["synthetic", "analytic", "analytic", "synthetic"]
    assert [known.method("G0", day) for day in days] == ["synthetic", "analytic", "analytic", "analytic"]
    assert {known.method("SEP", day) for day in days} == {"synthetic"}
    with pytest.raises(Refused, match="first of a month"):
        profiles.save_method(work, "H0", Method.ANALYTIC, FEB_1 + DAY)


@pytest.mark.parametrize(
    "keys",
    [
        {"tariff.nt": ["22:10-06:00"]},
        {"tariff.nt": []},
        {"calendar.extra_holidays": ["15.08."]},
        {"tlp.weights": [0, 0]},
        {"analytic.loss_linear": 4},
    ],
)
def test_bad_settings_name_their_key(new_operator, keys):
    with pytest.raises(Refused, match=next(iter(keys))):
        new_operator(keys=keys)
