from datetime import date
from decimal import Decimal

import pytest

from adapter.calendar import DAY
from adapter.errors import Refused
from adapter.explain import compare_sums, preview
from adapter.explain.comparison import CHANGES
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.tables import TypicalDays
from adapter.profiles.rules.temperatures import TemperatureSource
from tests.profiles.sums.support import (
    FEB_1,
    MARCH_1,
    add_heating,
    load_family,
    load_grid,
    load_temperatures,
    malo,
)
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK

BEFORE = "2027-01-10T00:00Z"


def add_band(operator, number, kw, **fields):
    operator.add_point(malo(number), profile="B0", annual_kwh=Decimal(kw * 8760), **fields)


def revision(operator):
    with operator.read() as snapshot:
        return snapshot.revision


def differences(operator, before):
    with operator.read() as snapshot:
        found = compare_sums(snapshot, FEB_1, FEB_1 + DAY, before)
    return {(each.bilanzkreis, each.kind): each.explanation for each in found.differences}


def effects(tree):
    causes = (node for node in tree.children if node.name in ("point", "curve-change", "other-points"))
    return {node.label: node.value for node in causes}


def test_points_are_named_with_their_effect(new_operator):
    operator = new_operator()
    for number in range(1, 5):
        add_band(operator, number, number)
    before = revision(operator)
    assert differences(operator, before) == {}
    add_band(operator, 1, 6, start=FEB_1)
    add_band(operator, 2, 2, start=FEB_1, supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK)
    add_band(operator, 4, 9, start=MARCH_1)
    with operator.write() as work:
        profiles.record_outage(work, [malo(3)], FEB_1, MARCH_1, "fire")

    found = differences(operator, before)
    assert set(found) == {(AUENSTROM_BK, "slp")}  # +5 − 2 − 3 kW cancel out at Berglicht
    add_band(operator, 1, 7, start=FEB_1)
    tree = differences(operator, before)[BERGLICHT_BK, "slp"]
    assert (tree.value, effects(tree)) == (
        24,
        {f"Point {malo(1)}": 144, f"Point {malo(3)}": -72, f"Point {malo(2)}": -48},
    )
    assert tree.find("annual_kwh")[0].shown("de") == "8.760 → 61.320 kWh/a"
    assert "fire" in tree.find("outage")[0].shown()


def test_many_changes_end_in_one_figure(new_operator):
    operator = new_operator()
    before = revision(operator)
    for number in range(CHANGES + 2):
        add_band(operator, number, 1)
    found = effects(differences(operator, before)[BERGLICHT_BK, "slp"])
    assert (len(found), found["Other points"]) == (CHANGES + 1, 48)


def test_temperatures_and_points_are_told_apart(new_operator):
    operator = new_operator()
    load_family(operator)
    load_temperatures(operator, date(2027, 1, 20), MARCH_1, "8", TemperatureSource.FORECAST)
    add_heating(operator, 1, "2")
    before = revision(operator)
    load_temperatures(operator, FEB_1, FEB_1 + DAY, "0")  # the TMZ goes from 10 to 14 K
    add_heating(operator, 2, "1")
    tree = differences(operator, before)[BERGLICHT_BK, "tlp"]
    assert effects(tree) == {"Curve NS0, station 10857": 8, f"Point {malo(2)}": 14}
    assert [node.shown() for node in (*tree.find("daily-mean"), *tree.find("was"))] == ["0.0 °C", "8.0 °C (forecast)"]


def test_tables_and_settings_are_named(new_operator):
    operator = new_operator()
    add_band(operator, 1, 1)
    before = revision(operator)
    file = operator.folder / "operator.toml"
    file.write_text(file.read_text("utf-8").replace('# scaling = "year-sum"', 'scaling = "nominal"'), "utf-8")
    with operator.write() as work:
        profiles.save_profile(work, "B0", TypicalDays.every_day([100] * 96), valid_from=FEB_1, origin="band.csv")
    [cause] = differences(operator, before)[BERGLICHT_BK, "slp"].find("curve-change")
    assert cause.value == Decimal("-2.976")  # 24 h × (0.876 − 1) kW
    assert [node.shown() for node in cause.children] == ["year-sum → nominal", "band.csv, from 2027-02-01"]


def test_the_analytic_method_is_named(new_operator):
    operator = new_operator("analytic")
    add_band(operator, 1, 300)
    load_grid(operator.at("2027-03-03 08:00"))
    out = operator.cli("compare", "sums", "--from", "2027-02-01", "--to", "2027-02-01", "--before", BEFORE).out
    assert "Curve B0: 768.000 kWh" in out
    assert "analytic instead of synthetic" in out


def test_preview_of_moving_all_households_to_h25(new_operator):
    operator = new_operator()
    operator.add_point(malo(1))
    add_band(operator, 2, 5, supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK)
    before = revision(operator)
    ask = ("preview", "--from", "2027-02-01", "--to", "2027-02-01", "--move", "h0=H25", "--format", "csv")
    [row] = operator.cli(*ask).rows
    assert (row["supplier"], row["after_kwh"]) == (BERGLICHT, "10.677")
    noon = operator.cli(*ask, "--curves").rows[48]
    assert (float(noon["before_kw"]), noon["after_kw"]) == (pytest.approx(0.547591), "0.442321")
    assert (revision(operator), operator.sent()) == (before, [])


def test_variants_follow_their_base_and_a_year_keeps_its_energy(new_operator):
    operator = new_operator()
    operator.add_point(malo(1), profile="H0+6")
    with operator.read() as snapshot:
        [effect] = preview(snapshot, date(2027, 1, 1), date(2028, 1, 1), moves={"H0": "H25"})
    assert (effect.before_kwh, effect.after_kwh) == pytest.approx((3500, 3500))
    assert effect.to_buy_kwh == pytest.approx(effect.to_sell_kwh)
    assert effect.to_buy_kwh > 100


def test_preview_of_a_setting(new_operator):
    operator = new_operator()
    operator.add_point(malo(1), annual_kwh=Decimal(1000))
    with operator.read() as snapshot:
        [effect] = preview(snapshot, date(2027, 1, 1), date(2028, 1, 1), settings={"profiles.scaling": "nominal"})
        assert effect.after_kwh == pytest.approx(998.2019, abs=5e-5)
        for change in ({"settings": {"web.port": 1}}, {"moves": {"H0": "SEP"}}, {"moves": {"H0": "L1"}}, {}):
            with pytest.raises(Refused):
                preview(snapshot, FEB_1, MARCH_1, **change)
