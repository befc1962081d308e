"""Clearing lists and the reconciliation, whose pages must not read the whole register."""

from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest
from lxml import html

from adapter.profiles.use_cases import record_outage
from adapter.reporting.store.mabis import KINDS
from adapter.web import accounts, lists, reconciliation
from adapter.web.queries import clearing
from messages.identifiers import malo_from
from tests.profiles.sums.support import load_family
from tests.reporting.mabis.scene import OURS
from tests.switching.cast import FLAT, MUELLER
from tests.web.client import calculated, client_of
from tests.web.test_carrying_out import Desk, reporting_sums

OCTOBER = {"first": "2026-10-01", "last": "2026-10-31"}


def day(number):
    return date(2026, 10, number)


@pytest.mark.parametrize(("few", "sorted_for_each"), [(5000, 30), (1, 30), (1, 0)], ids=["short", "sorted", "walked"])
def test_a_clearing_list_is_paged_to_its_end_either_way(new_operator, monkeypatch, few, sorted_for_each):
    monkeypatch.setattr(clearing, "FEW", few), monkeypatch.setattr(clearing, "_SORTED", sorted_for_each)
    monkeypatch.setattr(lists, "PAGE_SIZE", 4)
    operator = reporting_sums(new_operator)
    *idle, split, changed = [malo_from(f"99000000{number:02}") for number in range(18)]
    for point in (*idle, split, changed):
        operator.add_point(point, **OURS)
    with operator.write() as work:
        record_outage(work, idle, day(1), date(2026, 11, 1), "fire")
        record_outage(work, [split], day(10), day(13), "fire")
        work.register.save(changed, work.register.timeline(changed).change(day(20), annual_kwh=Decimal("99999.5")))
    desk = Desk(operator)
    desk.carry_out("/mabis/sending", month="2026-10")
    links = desk.page.xpath("//a[.='Clearingliste']/@href")
    operator.add_point(FLAT, **OURS)  # after the version was made

    def walked(address):
        rows = [row.xpath("td") for row in desk.open(address).page.xpath("//tbody/tr")]
        found = [(row[0].text_content().strip(), row[2].text[:2], row[3].text[:2]) for row in rows]
        return found + [one for further in desk.page.xpath("//a[@rel='next']/@href") for one in walked(further)]

    entries = [(MUELLER, "01", "31"), (split, "01", "09"), (split, "13", "31")]
    entries += [(changed, "01", "19"), (changed, "20", "31")]
    assert [walked(link) for link in links] == [entries] * 2  # of the supplier, and of the Bilanzkreis
    assert walked(f"{links[0]}&sort=-malo") == entries[::-1]
    assert ("von 5 " if few > 1 else "von mehr als") in desk.text("content")
    assert walked(f"{links[0]}&malo={split}") == entries[1:3]
    assert walked(f"{links[0]}&malo={changed}&sort=-malo")[0] == entries[-1] and "100.000" in desk.text("content")
    assert len(desk.client.get(f"{links[0]}&format=csv").text.splitlines()) == 1 + 5
    if few > 1:
        assert walked(f"{links[0]}&sort=-annual_kwh")[0] == entries[-1]


@pytest.mark.parametrize("few", [5000, 1])
def test_a_point_with_common_metering_is_in_the_lists_of_both_its_profiles(new_operator, monkeypatch, few):
    monkeypatch.setattr(clearing, "FEW", few)
    operator, heater = reporting_sums(new_operator), malo_from("9900000001")
    load_family(operator)
    heating = OURS | {"heating": True, "specific_work": Decimal("3.125"), "station": "10857"}
    operator.add_point(FLAT, **heating, heating_profile="NS0")
    operator.add_point(heater, **heating, profile="NS0")

    def listed(series_type):
        version = SimpleNamespace(
            month=day(1), revision=snapshot.revision, scheduled_days=[10], kind=KINDS[series_type], **OURS
        )
        rows = clearing.ClearingRows(version, None, snapshot).by_point(False, 50, 0)
        assert [(row["valid_from"].day, row["valid_to"].day) for row in rows] == [(1, 9), (11, 31)] * (len(rows) // 2)
        return {row["malo"]: (row["profile"], row["annual_kwh"], row["specific_work"]) for row in rows}

    with operator.read() as snapshot:
        assert listed("SLS") == dict.fromkeys((MUELLER, FLAT), ("H0", 3500, None))
        assert listed("TLS") == dict.fromkeys((FLAT, heater), ("NS0", None, Decimal("3.125")))
        assert listed("SES") == {}


def test_a_reconciliation_is_made_once_and_says_when_it_may_no_longer_hold(new_operator, monkeypatch):
    operator = reporting_sums(new_operator)
    desk = Desk(operator)
    assert "Für 01.10.2026 bis 31.10.2026 liegt noch kein Ergebnis vor" in desk.open("/reconciliation").text("content")
    page = html.fromstring(calculated(desk.client, "/reconciliation", **OCTOBER).text)
    assert page.xpath("//*[@id='current']") and "clerk" in page.get_element_by_id("content").text_content()
    with operator.write() as work:
        token = accounts.new_token(work, "clerk")
    fresh = client_of(operator.home, token).get("/api/v1/reconciliation?format=csv&language=de").text
    assert len(fresh.splitlines()) > 1

    with monkeypatch.context() as patch:
        patch.delattr(reconciliation, "reconcile")
        stored = desk.client.get("/reconciliation?format=csv").text
        assert [line.rsplit(";", 2)[0] for line in stored.splitlines()] == fresh.splitlines()
        assert "veraltet" not in stored
        assert desk.open("/reconciliation?first=2026-09-01").page.xpath("//tbody") == []

    def send_a_file():  # which makes no revision
        with operator.write() as work:
            work.send_file("9900000000029", "a.txt", b"a", subject="file")

    for change in (lambda: operator.add_point(FLAT, **OURS), send_a_file, lambda: operator.at("2026-11-20 09:00")):
        assert not desk.open("/reconciliation").page.xpath("//*[@id='outdated']")
        change()
        assert "veraltet" in desk.open("/reconciliation?findings=yes").text("outdated")
        assert "veraltet" in desk.client.get("/reconciliation?format=csv").text
        calculated(desk.client, "/reconciliation", **OCTOBER)
