"""Mass work that a form decides: the request ends after the first step, and the service does the rest."""

import pytest
from playwright.sync_api import expect

from adapter.engine import mass_work
from adapter.engine.mass_work import carry_on
from adapter.errors import Refused
from adapter.settlement import statements
from tests.settlement.office import ONE, THREE, TWO
from tests.support.operator import AUENSTROM
from tests.web.browser import agree, follow, log_in, press, press_twice, upload
from tests.web.test_settlement import office_of, open_sending


@pytest.fixture
def office(new_operator, monkeypatch):
    office = office_of(new_operator, keys={"settlement.approval": True, "settlement.wait_working_days": 0})
    monkeypatch.setattr(mass_work, "POINTS_PER_STEP", 1)
    return office


@pytest.fixture
def home(office):
    office.operator.home.is_service = True  # whose rounds each test makes itself
    return office.operator.home


def finish(home):
    while carry_on(home):
        pass


def test_sending_a_settlement_returns_once_it_is_decided_and_shows_the_progress(page, home, office):
    open_sending(page)
    stale = page.context.new_page()
    stale.goto(page.url)
    press_twice(page, "Rechnungen senden")
    expect(page.locator("#outcome")).to_contain_text("1 von 3 wurden sofort erledigt")
    expect(page.get_by_role("progressbar")).to_have_attribute("value", "1")
    press(stale, "Rechnungen senden")
    expect(stale.get_by_role("alert")).to_contain_text("frühere Arbeit")
    stale.goto("/settlements")
    expect(stale.locator("#under-way")).to_contain_text("1 von 3")
    assert len(office.invoices()) == 1

    finish(home)
    expect(page.locator("#under-way")).to_contain_text("nichts mehr in Arbeit")  # it has reloaded by itself
    assert sorted(row["net_eur"] for row in office.invoices()) == ["-5.60", "14.40", "4.40"]


@pytest.mark.parametrize(
    ("kind", "header", "cells"),
    [
        ("readings", "malo;from;to;kwh", "01.12.2026;31.12.2026;700"),
        ("changes", "malo;valid_from;profile;reason", "01.06.2027;G0;Umbau"),
    ],
)
def test_a_file_in_steps_is_not_called_imported_before_it_is(page, home, kind, header, cells):
    table = "\n".join([header, *(f"{malo};{cells}" for malo in (ONE, TWO, THREE))])
    log_in(page)
    upload(page, kind, table), press(page, "Übernehmen")
    expect(page.locator("#outcome")).to_contain_text("wird jetzt übernommen")
    expect(page.locator("#under-way")).to_contain_text("1 von 3")
    upload(page, kind, table)
    expect(page.get_by_role("alert")).to_contain_text("frühere Arbeit")
    finish(home)
    press(page, "Prüfen")
    expect(page.locator("#receipt")).to_contain_text("Vorschau")


def test_work_that_has_stopped_leads_to_its_task(page, home, monkeypatch):
    def refuse(*_arguments):
        raise Refused("kein Platz")

    open_sending(page), press(page, "Rechnungen senden")
    expect(page.locator("#under-way")).to_contain_text("1 von 3")
    monkeypatch.setattr(statements, "send", refuse)
    finish(home)
    follow(page.locator("#under-way"), "Aufgabe")
    expect(page.locator("main")).to_contain_text("kein Platz")


def test_an_approval_in_steps_says_that_its_question_lists_only_the_first(page, home, office):
    home.is_service = False
    office.operator.tick("2027-02-02 08:00")
    [task] = office.operator.tasks("settlement.approval")
    log_in(page, target=f"/tasks/{task.id}")
    press(page, "Freigeben und senden")
    expect(page.locator("#question")).to_contain_text("weitere folgen")
    agree(page)
    expect(page.locator("#under-way")).to_contain_text("1 von 3")


def test_without_a_service_the_request_does_the_work_or_says_that_it_waits(page, home, office):
    home.is_service = False
    open_sending(page), press(page, "Rechnungen senden")
    expect(page.locator("#outcome")).to_contain_text("3 erstellt")
    assert len(office.invoices()) == 3

    page.goto(f"/suppliers/{AUENSTROM}/failure/form?from=2027-02-02")
    page.locator("#entries .actions button").click(), agree(page)
    expect(page.locator("#outcome")).to_contain_text("wartet, bis der Dienst")
    expect(page.locator("#under-way")).to_contain_text("Auenstrom")
    expect(page.get_by_role("alert")).to_contain_text("kein Dienst")
