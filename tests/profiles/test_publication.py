from datetime import date
from decimal import Decimal

import numpy as np
import openpyxl
import pytest
from lxml import etree, html

from adapter.calendar import DayType, Grid, Season
from adapter.errors import WrongCall
from adapter.profiles.files.plots import plot
from adapter.profiles.files.profiles import read_profiles
from adapter.profiles.publication import profile_pack
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes, Window
from adapter.profiles.rules.tables import DayFactors, TypicalDays
from adapter.profiles.use_cases import catalogue, save_day_factors, save_profile, save_switching_times
from tests.support.environment import FIXTURES

TABLES = FIXTURES / "tables"
JULY = date(2027, 7, 1)


@pytest.fixture
def operator(new_operator):
    return new_operator("monthly", "2027-01-10 08:00")


def facts(operator):
    """All that a publication must carry, in comparable form."""
    with operator.read() as snapshot:
        known = catalogue(snapshot)
    found = {"times": known.switching_times(JULY)}
    for name in set(known.names()) - {"SEP", "SOT", "TES"}:
        for day in (date(2027, 1, 1), JULY):
            table = known.version(name, day).table
            if isinstance(table, TypicalDays):
                found[name, day] = known.rolled_year(name, day).kw.round(14).tolist()
            else:
                found[name, day] = (table.coldest, table.unit, table.values.tolist())
        found[name] = known.profile(name)
    return found


def test_another_home_imports_the_publication_to_the_same_values(operator, new_operator, tmp_path):
    operator.cli("import", "profile", TABLES / "street-lighting.csv", "--name", "Licht", "--code", "SB")
    operator.cli("import", "profile", TABLES / "curve-family.csv", "--name", "NS0")
    operator.cli("import", "switching-times", TABLES / "switching-times.csv")
    rising = TypicalDays.every_day(np.arange(96) / 7)
    with operator.write() as work:
        save_profile(work, "Licht", rising, valid_from=JULY)
        save_profile(work, "PV1", rising, feed_in=True)
        save_profile(work, "K0", rising, customer_group="trade")
        save_day_factors(work, DayFactors(np.linspace(0.5, 1.5, 365).round(4)), profile="K0")
        rule = NtRule(
            (Window(4, 9), Window(50, 60)), frozenset({DayType.SUNDAY}), frozenset({Season.WINTER}), frozenset({1, 3})
        )
        save_switching_times(
            work,
            SwitchingTimes("W", JULY, (rule,), frozenset({"99999"}), {JULY: (), date(2027, 7, 2): (Window(0, 96),)}),
        )
    site = tmp_path / "site"
    assert "L1 has no built-in table" in operator.cli("publish", site).err
    expected = facts(operator)
    for kind in ("xls", "xlsx"):
        other = new_operator("monthly", "2027-01-10 08:00")
        books = [
            site / f"{stem}_2027.{kind}"
            for stem in ("Lastprofile", "Kurvenscharen", "Einspeiseprofile", "Tagesfaktoren")
        ]
        assert other.cli("import", "profile", *books).err == ""
        assert other.cli("import", "switching-times", site / "Umschaltzeiten_2027.xlsx").err == ""
        assert facts(other) == expected
    with operator.read() as snapshot:
        pack = dict(profile_pack(snapshot, 2027))
    assert len(pack) == 6 and all(content == (site / name).read_bytes() for name, content in pack.items())


def test_what_a_visitor_sees(new_operator, tmp_path):
    operator = new_operator("monthly", "2027-01-10 08:00", keys={"operator.name": "Netz <b>&</b>"})
    operator.cli("import", "switching-times", TABLES / "switching-times.csv")
    operator.add_point("50000001011", profile="H0+6", postcode="86899", annual_kwh=Decimal(4000))
    operator.cli("publish", site := tmp_path / "site")
    index = html.parse(site / "index.html")
    assert set(index.xpath("//a/@href")) == {path.name for path in site.iterdir()} - {"index.html"}
    assert index.findtext(".//h1") == "Profile 2027, Netz <b>&</b>"
    text = (site / "Umschaltzeiten_2027.txt").read_text("utf-8-sig")
    assert (
        "ab 01.02.2027\nPostleitzahlen: 86899\n  Werktag: NT 22:00-06:00\n  Samstag, Sonn- und Feiertag: NT 13:00"
        in text
    )
    assert "21:00-05:00" in html.parse(site / "Umschaltzeiten_2027.html").xpath("//td/text()")
    band = list(openpyxl.load_workbook(site / "Einspeiseprofile_2027.xlsx")["SEP"].values)
    assert ("Winter, Tag", 0.22406, 0.12407, 0.09999) in band and ("Sommer, Nacht", 0.04702, -0.07579, 0.12281) in band
    (variant,) = read_profiles("v.xls", (site / "HTNT-Profile_2027_ZT1-ZT2_BY.xls").read_bytes())
    assert variant.name == "H0+6" and variant.table.watts.sum() / 4000 == pytest.approx(1000, rel=1e-6)


def test_a_plot_names_its_largest_series(tmp_path):
    grid = Grid(date(2027, 1, 1), date(2027, 3, 1))
    series = {f"_${size}$": np.full(len(grid), float(size)) for size in range(12)}
    plot(path := tmp_path / "sums.svg", "Sums", grid.starts(), series)
    texts = {comment.text.strip() for comment in etree.parse(path).iter(etree.Comment)}
    assert {"Sums (the 10 largest of 12)", "_$11$", "_$2$", "kW"} <= texts and "_$1$" not in texts
    with pytest.raises(WrongCall, match=r"\.png"):
        plot(tmp_path / "sums.doc", "Sums", grid.starts(), series)
