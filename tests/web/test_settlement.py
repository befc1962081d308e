"""Settling in the console and the API. A band point of 1 kW is balanced with 744 kWh in January; a kWh costs 10 ct."""

import time
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from adapter.settlement.scheduler import APPROVAL
from adapter.web import accounts, calculations, lists
from adapter.web.queries import preview_lines
from tests.settlement.office import FOUR, ONE, THREE, TWO, Office
from tests.support.operator import AUENSTROM, BERGLICHT
from tests.web.browser import downloaded, log_in, press
from tests.web.client import add_clerk, client_of

JANUARY = {"first": "2027-01-01", "last": "2027-01-31"}
FIRST = "MMM2027-0000001"


def office_of(new_operator, preset="gpke", keys=None):
    """We pay Berglicht 4.40 EUR and claim 5.60 EUR of it, and pay Auenstrom 14.40 EUR."""
    office = Office(new_operator(preset, "2027-01-31 09:00", keys or {}))
    for malo, supplier in ((ONE, BERGLICHT), (TWO, BERGLICHT), (THREE, AUENSTROM)):
        office.point(malo, profile="B0", annual_kwh=Decimal(8760), supplier=supplier)
    office.price("10")
    office.operator.at("2027-02-01 07:00")
    office.read(*(f"{malo},2027-01-01,2027-01-31,{kwh}," for malo, kwh in ((ONE, 700), (TWO, 800), (THREE, 600))))
    add_clerk(office.operator.home)
    return office


@pytest.fixture
def office(new_operator):
    return office_of(new_operator)


@pytest.fixture
def home(office):
    return office.operator.home


def api_of(office):
    with office.operator.write() as work:
        token = accounts.new_token(work, "clerk")
    client = client_of(office.operator.home, token)
    client.base_url = client.base_url.join("/api/v1")
    return client


def calculated(api, kind="previews", **more):
    started = api.post(f"/settlements/{kind}", json=JANUARY | more)
    assert started.status_code == 202, started.text
    for _ in range(600):
        shown = api.get(f"/settlements/{kind}/{started.json()['number']}").json()
        if shown["calculation"]["state"] != "running":
            return shown
        time.sleep(0.05)
    raise TimeoutError


def open_sending(page):
    log_in(page, target="/settlements")
    page.get_by_role("link", name="Vorschau berechnen").click()
    for name, day in JANUARY.items():
        page.locator(f"[name={name}]").fill(day)
    page.get_by_role("button", name="Vorschau berechnen").click()
    expect(page.locator("#to-send")).to_contain_text("Wir fordern 5,60 EUR und zahlen 18,80 EUR", timeout=30_000)
    page.get_by_role("link", name="Rechnungen senden").click()
    expect(page.locator("main")).to_contain_text("Berglicht")
    expect(page.locator("main")).to_contain_text("01.02.2027")


def test_a_clerk_settles_from_the_preview_to_the_booking_file(page, office):
    open_sending(page)
    assert office.invoices() == []
    page.get_by_role("button", name="Rechnungen senden").dblclick()
    expect(page.locator("#outcome")).to_contain_text("3")
    page.reload()
    assert [row["net_eur"] for row in office.invoices()] == ["4.40", "-5.60", "14.40"]

    page.get_by_role("link", name=FIRST).click()
    expect(page.locator("dl")).to_contain_text("0,84 EUR (19 %)")
    expect(page.locator("#points")).to_contain_text(ONE)
    with page.expect_download() as started:
        page.locator("#documents tr", has_text="INVOIC").get_by_role("link").last.click()
    assert FIRST.encode() in started.value.path().read_bytes()

    page.get_by_role("link", name="Als bezahlt markieren").click()
    page.get_by_role("button", name="Als bezahlt markieren").click()
    expect(page.locator("#outcome")).to_contain_text("01.02.2027")

    page.get_by_role("button", name="Rechnung stornieren").click()
    expect(page.locator("#question")).to_contain_text("Berglicht")
    assert len(office.invoices()) == 3
    page.get_by_role("button", name="Ja, ausführen").dblclick()
    page.locator("dl").get_by_role("link", name="MMM2027-0000004").click()
    assert len(office.invoices()) == 4
    expect(page.locator("#lines td").last).to_have_text("-4,40")
    page.locator("#points").get_by_role("link", name="Erklären").click()
    expect(page.locator("#explanation summary").first).to_contain_text("-4,40 EUR")
    page.goto(f"/explain/invoice?number={FIRST}&malo=123")
    expect(page.get_by_role("alert")).to_contain_text("123")

    page.goto("/settlements/bookings/form")
    page.get_by_role("button", name="Buchungsdatei erstellen").click()
    page.get_by_role("button", name="Ja, ausführen").dblclick()
    with page.expect_download() as started:
        page.get_by_role("link", name="Buchungsdatei 1").click()
    assert len(started.value.path().read_text().splitlines()) == 1 + 4
    assert "Nothing new" in office.operator.cli("invoices", "book", office.operator.folder / "accounting").out


def test_a_stale_preview_sends_nothing(page, office):
    open_sending(page)
    office.price("20")
    page.get_by_role("button", name="Rechnungen senden").click()
    expect(page.get_by_role("alert")).to_contain_text("nichts gesendet")
    page.locator("#entries a").click()
    expect(page.locator("#outdated")).to_be_visible()
    assert office.invoices() == []


def test_the_lists_of_a_settlement_are_filtered_and_downloaded(page, office):
    api = api_of(office)
    calculated(api), calculated(api, "accruals")
    api.post("/settlements/previews/1/send"), api.post("/settlements/bookings", json={})
    log_in(page)
    for path, filters, cell in (
        ("/settlements/previews/1", {"Lieferant": BERGLICHT}, "-1,20"),
        ("/settlements/previews/1/to-send", {"Lieferant": BERGLICHT}, "5,60"),
        (f"/settlements/previews/1/lines/{BERGLICHT}", {"Marktlokation": TWO}, "-5,60"),
        ("/settlements/accruals/1", {"Lieferant": AUENSTROM}, "14,40"),
        (f"/invoice-lines?number={FIRST}", {}, "4,40"),
        ("/settlements/bookings", {"Von": "2027-02-01"}, "15,72"),  # 5.24 - 6.66 + 17.14
        (f"/points/{ONE}/readings", {"Bis": "2027-01-01"}, "700,000"),
    ):
        page.goto(path)
        for label, value in filters.items():
            field = page.locator("form.filters").get_by_label(label)
            field.select_option(value) if label == "Lieferant" else field.fill(value)
        with page.expect_navigation():
            press(page, "Filtern")
        expect(page.locator(".total")).to_have_text("1 bis 1 von 1")
        _headings, row = downloaded(page, "Liste herunterladen")
        assert cell in row, path
    for path in (f"/points/{ONE}/readings?first=2027-02-01", "/settlements/bookings?last=2027-01-31"):
        assert api.get(path).json() == []


def test_lines_are_paged_both_ways_and_stay_as_the_preview_had_them(office, monkeypatch):
    office.point(FOUR, profile="B0", annual_kwh=Decimal(8760))
    office.read(f"{FOUR},2027-01-01,2027-01-10,200,", f"{FOUR},2027-01-11,2027-01-31,500,")
    monkeypatch.setattr(preview_lines, "LINES_PER_BLOCK", 3)  # the two lines of the last point lie in two blocks
    api, path = api_of(office), f"/settlements/previews/1/lines/{BERGLICHT}"
    calculated(api)
    settled = [row for row in office.settle("--lines").rows if row["supplier"] == BERGLICHT]
    assert [{name: str(value) for name, value in line.items()} for line in api.get(path).json()] == [
        {name: str(value) for name, value in row.items()} for row in settled
    ]
    for malo, found in ((ONE, ["4.40"]), (FOUR, ["4.00", "0.40"]), (THREE, []), ("x", []), ("9" * 30, [])):
        assert [line["net_eur"] for line in api.get(f"{path}?malo={malo}").json()] == found
    office.price("20")
    monkeypatch.setattr(lists, "PAGE_SIZE", 1)

    def amounts(sort):
        pages = (api.get(f"{path}?sort={sort}&page={n}") for n in range(1, 6))
        return [line["net_eur"] for page in pages for line in page.json()]

    assert amounts("malo") == amounts("-malo")[::-1] == ["4.40", "-5.60", "4.00", "0.40"]


def test_by_customer_group_an_invoice_lists_its_points_and_documents(new_operator):
    office = office_of(new_operator, "monthly", {"settlement.e_invoice": True})
    api = api_of(office)
    calculated(api)
    assert [line["net_eur"] for line in api.get(f"/settlements/previews/1/lines/{BERGLICHT}").json()] == ["-1.20"]
    assert [api.post("/settlements/previews/1/send").status_code for _ in range(2)] == [200, 422]
    [number] = (one["number"] for one in api.get(f"/settlements?supplier={BERGLICHT}").json())
    assert [point["malo"] for point in api.get(f"/settlements/{number}/points").json()] == [ONE, TWO]
    for malo, found in ((TWO, [TWO]), (THREE, [])):
        assert [point["malo"] for point in api.get(f"/settlements/{number}/points?malo={malo}").json()] == found
    documents = api.get(f"/settlements/{number}/documents").json()
    assert [(one["kind"], number in one["name"]) for one in documents] == [("e-invoice", True), ("workbook", True)]
    assert api.get("/settlements?status=paid").json() == []
    assert [one["number"] for one in api.get(f"/settlements?q={number[-7:]}").json()] == [number]


def test_what_cannot_be_calculated_or_sent_says_why(office, monkeypatch):
    api = api_of(office)
    assert api.post("/settlements/previews", json=JANUARY | {"last": "2026-01-01"}).status_code == 422
    failed = calculated(api, prices="nothing")["calculation"]
    assert failed["state"] == "failed" and "nothing" in failed["problems"][0]
    assert api.post("/settlements/previews/1/send").status_code == 422

    monkeypatch.setattr(calculations.Calculations, "_run", lambda *_: None)  # as if the service had been stopped
    api.post("/settlements/previews", json=JANUARY)
    assert api.get("/settlements/previews/2").json()["calculation"]["state"] == "running"
    monkeypatch.setattr(calculations, "LOST_AFTER", -calculations.LOST_AFTER)
    assert api.get("/settlements/previews/2").json()["calculation"]["state"] == "failed"
    assert office.invoices() == []


def test_a_preview_says_who_would_get_only_a_statement(office):
    office.partner(AUENSTROM, street=None)
    shown = calculated(api_of(office))
    assert [one["supplier"] for one in shown["preview"]["to_send"]] == [BERGLICHT]
    assert f"no invoice goes to {AUENSTROM}" in shown["preview"]["summary"]
    assert "street" in shown["calculation"]["problems"][0]


def test_the_accrual(office):
    lines = calculated(api_of(office), "accruals")["lines"]
    assert {line["supplier"]: line["net_eur"] for line in lines} == {AUENSTROM: "14.40", BERGLICHT: "-1.20"}


def test_an_approval_shows_period_suppliers_and_claims_and_payments_apart(new_operator):
    office = office_of(new_operator, keys={"settlement.approval": True, "settlement.wait_working_days": 0})
    office.operator.tick("2027-02-02 08:00")
    [task] = office.operator.tasks(APPROVAL.name)
    api = api_of(office)
    text = api.get(f"/tasks/{task.id}").json()["text"]
    assert "We claim 5.60 EUR and pay 18.80 EUR" in text and "2027-01-31" in text and BERGLICHT in text
    rows = api.get(f"/settlements/approvals/{task.id}").json()
    assert {row["supplier"]: (row["claims_eur"], row["payments_eur"]) for row in rows} == {
        AUENSTROM: ("0.00", "14.40"),
        BERGLICHT: ("5.60", "4.40"),
    }
    assert "1.00 EUR" in APPROVAL.fill({"invoices": 1, "cancellations": 0, "net_eur": "1.00"})  # from release 0.1.0
