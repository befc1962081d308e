from decimal import Decimal

import pytest

from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.checks import point_problems
from adapter.profiles.rules.choices import Rules
from adapter.profiles.rules.definitions import Profile, TableVersion
from adapter.register import PointData
from tests.profiles.sums.support import flat_family

CATALOGUE = Catalogue(
    Rules(heating_only_tlp=True), [TableVersion(Profile("NS0", "NS0", ProfileKind.TLP), flat_family())]
)


def problems(profile, **fields):
    values = {name: Decimal(value) if type(value) is int else value for name, value in fields.items()}
    return point_problems(PointData(profile=profile, **values), CATALOGUE)


def test_every_profile_has_a_short_code_of_its_own():
    assert all(len(p.code) <= 3 and CATALOGUE.by_code(p.code) is p for p in CATALOGUE.profiles.values())
    assert [CATALOGUE.profile(name).code for name in ("H0+3", "G5+3", "G25+3")] == ["H03", "G53", "GA3"]
    assert [CATALOGUE.find(text).name for text in ("h0 + 6", "h06", "ns0")] == ["H0+6", "H0+6", "NS0"]


@pytest.mark.parametrize(
    ("profile", "fields"),
    [
        (None, {}),
        ("H0+9", {"annual_kwh": 0}),
        ("NS0", {"specific_work": 3, "heating": True}),
        ("H0", {"annual_kwh": 3000, "heating": True, "heating_profile": "NS0", "specific_work": 3}),
        ("SEP", {"annual_kwh": 438_000, "net_power_kw": 50, "plant_type": "chp", "generating": True}),
        ("SEP", {"annual_kwh": 1000, "net_power_kw": 30}),
    ],
)
def test_good_points(profile, fields):
    assert problems(profile, **fields) == []


@pytest.mark.parametrize(
    ("profile", "fields", "problem"),
    [
        ("h0", {"annual_kwh": 1}, "did you mean H0?"),
        ("L1+3", {"annual_kwh": 1}, "BDEW's workbook"),
        ("H0", {}, "needs annual_kwh"),
        ("H0", {"annual_kwh": -1}, "negative"),
        ("H0", {"annual_kwh": 1, "annual_nt_kwh": 2}, "but larger"),
        ("H0", {"annual_kwh": 1, "state": "XX"}, "not a German state"),
        ("H0", {"annual_kwh": 1, "generating": True}, "is a load profile"),
        ("H0", {"annual_kwh": 1, "heating": True}, "tlp.heating_only"),
        ("H0", {"annual_kwh": 1, "heating_profile": "G0"}, "not a curve family"),
        ("H0", {"annual_kwh": 1, "heating_profile": "NS0"}, "needs specific_work"),
        ("NS0", {"annual_kwh": 1}, "needs specific_work"),
        ("SEP", {"annual_kwh": 1}, "needs net_power_kw"),
        ("SEP", {"annual_kwh": 1, "net_power_kw": 31}, "up to 30 kW"),
        ("SEP", {"annual_kwh": 1, "net_power_kw": 51, "plant_type": "chp"}, "up to 50 kW"),
        ("SEP", {"annual_kwh": 87_601, "net_power_kw": 10}, "8,760.1 hours"),
    ],
)
def test_bad_points(profile, fields, problem):
    [found] = problems(profile, **fields)
    assert problem in found
