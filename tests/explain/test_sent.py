import re
from datetime import date
from decimal import Decimal

import pytest
from lxml import html

from adapter.calendar import Grid
from adapter.errors import Refused
from adapter.explain import compare_schedules, compare_series, explain_schedule, explain_series
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.temperatures import TemperatureSource
from adapter.store.weight_steps import weight_step
from messages.schedule import read_schedule
from tests.profiles.sums.support import FEB_1, MARCH_1, add_heating, load_family, load_temperatures, malo
from tests.reporting.mabis.scene import BILANZKREIS, OCTOBER, OURS, SENDING, adopt_sample_zaehlpunkte
from tests.support.operator import AUENSTROM, BERGLICHT, BERGLICHT_BK, when
from tests.web.client import add_clerk, client_of, log_in

NOON = when("2027-02-01 12:00")


def shown(tree, name):
    return [node.shown() for node in tree.find(name)]


def agrees(tree):
    return {node.alarming for node in tree.find("check")} == {False}


@pytest.fixture
def scheduled(new_operator):
    """1 February went out twice: with forecast temperatures, then with colder ones."""
    operator = new_operator("monthly", "2027-01-21 12:00", keys={"schedule.answer_minutes": 0})
    load_family(operator)
    load_temperatures(operator, date(2027, 1, 20), MARCH_1, "6", TemperatureSource.FORECAST)
    operator.add_point(malo(1), annual_kwh=Decimal(1_250_000))
    add_heating(operator, 2, "100")
    assert operator.cli("schedule", "--from", FEB_1, "--to", FEB_1).status == 0
    load_temperatures(operator.at("2027-01-22 12:00"), date(2027, 1, 20), MARCH_1, "-6", TemperatureSource.FORECAST)
    operator.tick()
    return operator


def test_each_version_of_a_schedule_comes_out_again_whatever_was_learnt_since(scheduled):
    scheduled.add_point(malo(1), annual_kwh=Decimal(5))
    with scheduled.read() as snapshot:
        first, latest = (explain_schedule(snapshot, NOON, BERGLICHT_BK, version=version) for version in (1, None))
        for instant in Grid(FEB_1, date(2027, 2, 2)).starts()[::7]:
            assert agrees(explain_schedule(snapshot, instant, BERGLICHT_BK, points=0))
        with pytest.raises(Refused, match="no version 3"):
            explain_schedule(snapshot, NOON, BERGLICHT_BK, version=3)
    assert (shown(first, "sent"), shown(latest, "sent")) == (["0.196 MW", "0.050 MW"], ["0.196 MW", "0.100 MW"])
    assert agrees(first)
    assert shown(latest, "annual_kwh") == ["1,250,000 kWh/a"]


def test_the_value_in_the_file_is_shown_with_all_that_it_adds_up(scheduled):
    *_, xml = (content for row, content in scheduled.sent() if row.name.startswith("20270201"))
    [in_xml] = (one.power_kw[48] for one in read_schedule(xml).series if one.identity == f"IN_{BERGLICHT_BK}")
    with scheduled.read() as snapshot:
        tree = explain_schedule(snapshot, NOON, BERGLICHT_BK, kind=ProfileKind.SLP)
    assert (in_xml, shown(tree, "in-file"), shown(tree, "summand")) == (296, ["0.296 MW"], ["0.196 MW", "0.100 MW"])
    assert [node.label for _, node in tree.walk() if node.label.startswith("Sent")] == [f"Sent as IN_{BERGLICHT_BK}"]


def test_two_versions_of_a_schedule(scheduled):
    with scheduled.read() as snapshot:
        [difference] = compare_schedules(snapshot, FEB_1).differences
        with pytest.raises(Refused, match="an earlier and a later version"):
            compare_schedules(snapshot, FEB_1, after=1)
    assert (difference.kind, shown(difference.explanation, "curve-change")) == ("tlp", ["1,200.000 kWh"])
    assert "Daily mean of 2027-01-29 (forecast): -6.0 °C" in scheduled.cli("compare", "schedule", "--on", FEB_1).out


def test_the_command_notices_a_planted_difference(scheduled):
    ask = ("explain", "schedule", "--at", NOON.isoformat(), "--bilanzkreis", BERGLICHT_BK)
    assert scheduled.cli(*ask).status == 0
    assert "version 1 of" in scheduled.cli(*ask, "--as-of", "2027-01-22T00:00Z").out
    with scheduled.write() as work:
        work.connection.execute(weight_step.update().values(annual_kwh_milli=0))
    result = scheduled.cli(*ask)
    assert (result.status, "DIFFERS" in result.out) == (1, True)


def test_a_day_that_was_never_sent(scheduled):
    with pytest.raises(Refused, match="No schedule for 2027-06-01"), scheduled.read() as snapshot:
        explain_schedule(snapshot, when("2027-06-01 12:00"), BERGLICHT_BK)


def versions_explained_in_the_console(operator):
    """What the links beside the Bilanzkreis's own series lead to."""
    add_clerk(operator.home)
    client = client_of(operator.home)
    log_in(client), client.get("/language/en")
    links = html.fromstring(client.get("/schedules?month=2026-10-01").text).xpath("//a[text()='Explain']/@href")
    return sorted(re.search(r"version (\d) of", client.get(link).text)[1] for link in links if "supplier" not in link)


@pytest.mark.parametrize(("adding", "kwh"), [(True, "0.200 kWh"), (False, "0.201 kWh")])
def test_sum_series(new_operator, adding, kwh):
    operator = new_operator("gpke", "2026-10-28 12:00", keys={"mabis.add_supplier_series": adding})
    band = {**OURS, "profile": "B0", "annual_kwh": Decimal("3518.016")}  # 0.1004 kWh a quarter-hour
    for number, supplier in enumerate((AUENSTROM, BERGLICHT)):
        operator.add_point(malo(number), **band | {"supplier": supplier})
    adopt_sample_zaehlpunkte(operator)
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    operator.add_point(malo(0), date(2026, 10, 31), **band | {"annual_kwh": Decimal("12278.016")})
    operator.cli("mabis", "send", "--month", "2026-10", at="2026-11-20 08:00")

    doubled_hour = when("2026-10-25T02:15+01:00")
    with operator.read() as snapshot:
        whole = explain_series(snapshot, doubled_hour, BILANZKREIS, version=1)
        own = explain_series(snapshot, doubled_hour, BILANZKREIS, supplier=AUENSTROM)
        [difference] = compare_series(snapshot, OCTOBER, BILANZKREIS).differences
    assert (shown(whole, "sent"), shown(own, "sent")) == ([kwh], ["0.100 kWh"])
    assert agrees(whole) and agrees(own)
    assert shown(difference.explanation, "point") == ["24.000 kWh"]
    assert versions_explained_in_the_console(operator) == ["1", "2"]
    assert operator.cli("explain", "series", "--at", doubled_hour.isoformat(), "--bilanzkreis", BILANZKREIS).status == 0
    assert malo(0) in operator.cli("compare", "series", "--month", "2026-10", "--bilanzkreis", BILANZKREIS).out
