"""The work that has no page of its own subject: each way to it opens, and says what really happened."""

from datetime import date

import pytest
from lxml import html

from adapter.profiles.use_cases import all_outages
from messages.identifiers import malo_from
from tests.web.cast import AUENSTROM, UNTOUCHED
from tests.web.client import client_of, log_in
from tests.web.test_german import english_in

MARCH = date(2027, 3, 1)


@pytest.fixture
def api(home, played):
    client = client_of(home, played[1]["clerk"])
    client.act = lambda path, **body: client.post(f"/api/v1{path}", json=body)
    return client


def test_every_link_opens_in_german_and_every_input_has_a_label(home):
    client = client_of(home)
    log_in(client)
    links = html.fromstring(client.get("/procedures").text).xpath("//main//a/@href")
    links += html.fromstring(client.get(f"/points/{UNTOUCHED.malo}").text).xpath("//*[@id='actions']//a/@href")
    assert len(links) > 40
    for link in set(links) - {"/publication", "/switching/template"}:
        response = client.get(link)
        assert response.status_code == 200, link
        assert english_in(response) == [], link
        controls = "//*[self::input or self::select][not(@type='hidden' or @aria-label or ancestor::label)]"
        assert not html.fromstring(response.text).xpath(f"{controls}[not(@id = //label/@for)]"), link


def test_the_contact_sheet_can_be_sent_to_any_partner(home):
    client = client_of(home)
    log_in(client)
    assert AUENSTROM.mp_id in html.fromstring(client.get("/partners/sheet/form").text).xpath("//option/@value")


def test_an_outage_is_recorded_listed_and_withdrawn(api, home):
    days = {"malos": [UNTOUCHED.malo], "from": "2027-02-01", "to": "2027-02-02"}
    assert api.act("/outages/recording", **days, reason="Kabelschaden").json()["said"][0].endswith(": 1")
    listed = {"malo": UNTOUCHED.malo, "first": "2027-02-01", "last": "2027-02-02", "reason": "Kabelschaden"}
    assert api.get("/api/v1/outages").json() == [listed]
    assert api.act("/outages/withdrawal", **days).json()["warnings"] == []
    with home.read() as snapshot:
        assert all_outages(snapshot) == []


def test_sending_what_has_not_changed_says_so(api):
    day = {"from": "2027-02-01", "to": "2027-02-01"}
    unchanged = api.act("/schedule-runs", **day).json()
    assert (unchanged["said"], unchanged["warnings"][0], unchanged["queued"]) == ([], "No new version was made.", [])
    again = api.act("/schedule-runs", **day, again=True).json()
    assert "tso" in [files["recipient"] for files in again["queued"]]
    assert api.act("/lists/sending", month="2027-02", supplier=AUENSTROM.mp_id).json()["queued"][0]["files"] == 1
    assert api.act("/lists/sending", month="2020-02").json().get("queued", []) == []


def test_a_request_with_an_idempotency_key_acts_once(api, home):
    body = {"from": "2027-02-01", "to": "2027-02-01", "again": True}
    first, second, other = (
        api.post("/api/v1/schedule-runs", json=body, headers={"Idempotency-Key": key}).json() for key in "aab"
    )
    assert first == second != other
    assert [row["action"] for row in api.get("/api/v1/audit").json()].count("schedule") == 2


def test_a_released_route_answers_as_before_and_reports_on_request(api):
    path, body = f"/api/v1/points/{UNTOUCHED.malo}/changes", {"from": "2027-03-01", "annual_kwh": 4321, "agreed": True}
    assert api.post(path, json=body).status_code == 204
    report = api.post(path, json=body, headers={"Prefer": "return=representation"}).json()
    assert report == {"said": [], "warnings": ["The register already holds these values."], "queued": []}


def test_a_file_of_changes_is_tried_first(api, home):
    def forecast_after(**query):
        table = f"malo;valid_from;annual_kwh\n{UNTOUCHED.malo};01.03.2027;4321\n"
        answer = api.post(
            "/api/v1/imports/changes", params={"file_name": "c.csv", "agreed": True, **query}, content=table
        )
        assert answer.json()[0]["count"] == 1
        with home.read() as snapshot:
            return snapshot.register.timeline(UNTOUCHED.malo).on(MARCH).annual_kwh

    assert [forecast_after(dry_run=True), forecast_after()] == [UNTOUCHED.columns["annual_kwh"], 4321]


def test_an_import_is_taken_back(api):
    new = malo_from("5300000001")
    table = f"malo,supplier,bilanzkreis,profile,annual_kwh,valid_from\n{new},{AUENSTROM.mp_id},"
    api.post("/api/v1/imports/points?file_name=p.csv", content=f"{table}{AUENSTROM.bilanzkreis},H0,2100,2027-02-01\n")
    latest = api.get("/api/v1/import-history").json()[0]
    assert api.post(f"/api/v1/import-history/{latest['id']}/undoing").json()["said"][0] == "The import was taken back."
    assert api.post(f"/api/v1/import-history/{latest['id']}/undoing").status_code == 422
    assert not api.get(f"/api/v1/points/{new}").json().get("periods")


def test_a_use_cases_own_request_is_checked_like_any_body(api):
    assert api.act("/go-live", first_day="9999-01-01").json()["problems"][0].startswith("first_day: ")
    assert "no shadow home" in api.act("/go-live", first_day="2027-03-01").json()["error"]
