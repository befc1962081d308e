"""Every page, and the API beside them. The German pages are in test_german.py."""

from datetime import date

from lxml import html

from adapter.web.queries import charts
from messages.identifiers import malo_from
from tests.support.environment import FIXTURES
from tests.web.cast import AUENSTROM, DISPUTED, UNTOUCHED
from tests.web.client import add_clerk, client_of, demo_pages, log_in


def test_every_page_opens_in_english_and_every_control_has_a_label(home):
    client = client_of(home)
    log_in(client), client.get("/language/en")
    for name, path in demo_pages(home).items():
        response = client.get(path)
        page = html.fromstring(response.text)
        assert (response.status_code, page.get("lang"), page.xpath("//*[@role='alert']//li")) == (200, "en", []), name
        labelled = "@type='hidden' or @aria-label or ancestor::label or @id=//label/@for"
        assert not page.xpath(f"//*[self::input or self::select][not({labelled})]"), name


def test_an_empty_home_says_what_to_do_next(new_operator):
    operator = new_operator(partners=False)
    add_clerk(operator.home)
    client = client_of(operator.home)
    log_in(client)
    for path in (
        *("/", "/tasks", "/points", "/search?q=1", "/messages", "/messages?box=out", "/schedules", "/settlements"),
        *("/charts/sums", "/charts/temperatures", "/charts/schedule-versions", "/charts/preview"),
    ):
        assert any(
            map(str.strip, html.fromstring(client.get(path).text).xpath("//p[contains(@class, 'empty')]/text()"))
        ), path


def test_what_cannot_be_shown_is_said_without_a_fault(home, played):
    api = client_of(home, played[1]["viewer"])
    for path, status in [
        ("/tasks/999", 404),
        ("/tasks/99999999999999999999", 422),
        ("/points/1", 404),
        ("/points/%00", 422),
        ("/messages/in/999999", 404),
        ("/schedules/2031-01-01", 404),
        ("/schedules?month=9999-12-31", 422),
        ("/explain/sum?bilanzkreis=x&start=2027-02-01T12:00", 422),
        ("/charts/profile?first=2027-01-01&last=2029-01-01", 422),
        ("/charts/profile?profile=nothing", 422),
    ]:
        response = api.get(f"/api/v1{path}")
        assert (response.status_code, bool(response.json()["error"])) == (status, True), path


def test_a_quarter_hour_is_typed_in_german_time_and_the_doubled_hour_is_never_guessed(home):
    client = client_of(home)
    log_in(client)

    def explained(start):
        response = client.get("/explain/point", params={"malo": UNTOUCHED.malo, "start": start})
        return html.fromstring(response.text).xpath("//input[@name='start']/@value") or response.status_code

    assert explained("2027-02-01T11:00Z") == explained("1.2.2027 12:00") == ["01.02.2027 12:00"]
    assert explained("2026-10-25T00:30Z") == explained("25.10.2026 02:30 +02:00") == ["25.10.2026 02:30 +02:00"]
    assert explained("2026-10-25T01:30Z") == ["25.10.2026 02:30 +01:00"]
    assert [explained(start) for start in ("25.10.2026 02:30", "28.03.2027 02:30", "31.02.2027 12:00")] == [422] * 3


def test_the_api_offers_what_the_pages_show(home, played):
    api = client_of(home, played[1]["viewer"])
    pages_only = ("/", "/uploads", "/messages", "/charts/series-versions", "/under-way")
    paths = [path for path in demo_pages(home).values() if path.partition("?")[0] not in pages_only]
    for path in [*paths, "/today", "/imports", "/messages/in", "/messages/out"]:
        path = path.replace("temperatures?", "temperatures?station=T001&")
        assert api.get(f"/api/v1{path}").status_code == 200, path
    assert api.get("/api/v1/messages/in/1/content").content.startswith(
        b"UNA:+.? 'UNB+UNOC:3+" + AUENSTROM.mp_id.encode()
    )

    described = api.get("/api/v1/openapi.json").json()
    assert {"/api/v1/tasks/{task_id}/{action}", "/api/v1/explain/{subject}"} <= described["paths"].keys()
    assert all(operation["security"] for path in described["paths"].values() for operation in path.values())


def test_the_api_does_what_the_forms_do(home, played):
    api = client_of(home, played[1]["clerk"])
    (task,) = (task for task in api.get("/api/v1/tasks").json() if task["malo"] == DISPUTED.malo)
    assert api.post(f"/api/v1/tasks/{task['id']}/refuse", json={"reason": "unplausibel"}).json()["closed_by"] == "clerk"

    point = f"/api/v1/points/{UNTOUCHED.malo}"
    assert (
        api.post(
            f"{point}/changes", json={"from": "2027-03-01", "annual_kwh": 4321, "agreed": True, "reason": "Wärmepumpe"}
        ).status_code
        == 204
    )
    assert api.get(point).json()["periods"][-1]["data"]["annual_kwh"] == "4321"

    table = f"malo,supplier,bilanzkreis,profile,annual_kwh,valid_from\n{malo_from('5300000001')},{AUENSTROM.mp_id},"
    table += f"{AUENSTROM.bilanzkreis},H0,2100,2027-02-01\n"
    refused = api.post("/api/v1/imports/points?file_name=p.csv", content=table.replace("2100", "x"))
    assert (refused.status_code, "row 2" in refused.json()["problems"][0]) == (422, True)
    assert api.post("/api/v1/imports/points?file_name=p.csv", content=table).json()[0]["count"] == 1

    content = (FIXTURES / "utilmd/55001-unknown-point.edi").read_bytes()
    assert api.post("/api/v1/messages?name=a.txt", content=content).json()["status"] == "handled"
    actions = [row["action"] for row in api.get("/api/v1/audit").json() if row["actor"] == "clerk"]
    assert (len(actions), actions[0], actions[-1]) == (4, "receive", "task.decide")


def test_the_pages_of_a_preview_add_up_to_the_whole(home, monkeypatch):
    monkeypatch.setattr(charts, "SUPPLIERS_A_PAGE", 2)
    with home.read() as snapshot:
        whole, first, second = (
            charts.of_preview(snapshot, date(2027, 2, 1), date(2027, 2, 2), ("H0", "H25"), "en", page)
            for page in (None, 1, 2)
        )
    assert [(len(chart.effects), chart.more) for chart in (whole, first, second)] == [(3, False), (2, True), (1, False)]
    assert [e.after_kwh for e in first.effects + second.effects] == [e.after_kwh for e in whole.effects]
