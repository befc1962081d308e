"""Logins, roles, CSRF and limits."""

import re
from datetime import timedelta

import pytest

from adapter.web import accounts, app
from tests.support.operator import run
from tests.web.cast import PASSWORD
from tests.web.client import add_clerk, client_of, csrf_on, log_in


def routes(router_name, method):
    """Every route of every topic, with something in the place of each parameter."""
    found = [route for topic in app._TOPICS for route in getattr(topic, router_name).routes if method in route.methods]
    assert len(found) >= 6
    return [re.sub(r"{\w+}", "1", route.path) for route in found]


def test_nothing_is_shown_or_done_without_a_login(home):
    client = client_of(home)
    for method in ("GET", "POST"):
        for path in routes("pages", method):
            assert client.request(method, path).headers["location"].startswith("/login"), path
        for path in [*routes("api", method), *["/openapi.json"] * (method == "GET")]:
            assert client.request(method, f"/api/v1{path}").status_code == 401, path


def test_a_viewer_can_change_nothing(home, played):
    client, api = client_of(home), client_of(home, played[1]["viewer"])
    log_in(client, "viewer")
    csrf = csrf_on(client, "/")
    assert {client.post(path, data={"csrf": csrf}).status_code for path in routes("pages", "POST")} == {403}
    assert {api.post(f"/api/v1{path}").status_code for path in routes("api", "POST")} == {403}


def test_every_form_needs_the_sessions_own_token(home):
    client, other = client_of(home), client_of(home)
    log_in(client), log_in(other)
    for data in ({}, {"csrf": csrf_on(other, "/")}):
        for path in [*routes("pages", "POST"), "/logout"]:
            assert client.post(path, data=data).status_code == 403, path
    assert client_of(home).post("/login", data={"name": "clerk", "password": PASSWORD}).status_code == 403


def test_a_session_is_no_token_and_ends_with_logout_or_time(home):
    client = client_of(home)
    cookie = log_in(client).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie
    session = client.cookies["slp_session"]
    assert client.get("/api/v1/today").status_code == 401
    assert client_of(home, session).get("/api/v1/today").status_code == 401

    now = home.wall_clock()
    home.wall_clock = lambda: now + timedelta(hours=10, minutes=1)
    assert client.get("/").status_code == 303
    home.wall_clock = lambda: now
    client.post("/logout", data={"csrf": csrf_on(client, "/")})
    assert client.get("/", headers={"Cookie": f"slp_session={session}"}).status_code == 303


def test_guessing_is_throttled_for_a_quarter_of_an_hour(home):
    client = client_of(home)
    assert [log_in(client, password=f"guess {n}").status_code for n in range(6)] == [401] * 5 + [429]
    assert log_in(client).status_code == 429
    later = home.wall_clock() + timedelta(minutes=15)
    home.wall_clock = lambda: later
    assert log_in(client).status_code == 303


def test_one_address_cannot_try_many_names(home, monkeypatch):
    monkeypatch.setattr(accounts, "_SCRYPT", (2, 1, 1))
    assert [accounts.log_in(home, f"name{n}", PASSWORD, "here") for n in range(30)] == [None] * 30
    with pytest.raises(accounts.Throttled):
        accounts.log_in(home, "clerk", PASSWORD, "here")
    assert accounts.log_in(home, "clerk", PASSWORD, "there")


def test_a_link_cannot_send_the_clerk_elsewhere(home):
    for target in ("//elsewhere.example", "/\\elsewhere.example", "https://elsewhere.example", "/\t/x"):
        assert client_of(home).get("/language/en", params={"next": target}).headers["location"] == "/"


def test_an_oversized_request_is_refused_unread(home):
    assert client_of(home).post("/login", content=b"x" * 70_000).status_code == 413
    assert client_of(home).post("/login", content=iter([b"x"])).status_code == 411


def test_users_are_managed_by_command_and_no_secret_is_stored(new_operator):
    operator = new_operator()
    password = operator.cli("user", "set", "anna", "--role", "clerk").out.strip()
    first, second = (operator.cli("user", "token", "anna").out.strip() for _ in range(2))
    assert log_in(client_of(operator.home), "anna", password).status_code == 303
    assert [client_of(operator.home, t).get("/api/v1/tasks").status_code for t in (first, second)] == [401, 200]
    with operator.read() as snapshot:
        stored = str(
            [snapshot.connection.exec_driver_sql(f"SELECT * FROM {t}").all() for t in ("account", "credential")]
        )
    assert "scrypt$" in stored and password not in stored and second not in stored

    assert run("--home", operator.folder, "user", "remove", "anna").status == 0
    assert client_of(operator.home, second).get("/api/v1/tasks").status_code == 401
    actions = [row["action"] for row in operator.cli("audit", "--format", "csv").rows]
    assert actions[:3] == ["user.remove", "login", "user.token"]


def test_a_new_password_ends_the_token(home, played):
    api = client_of(home, played[1]["clerk"])
    assert api.get("/api/v1/tasks").status_code == 200
    add_clerk(home)
    assert api.get("/api/v1/tasks").status_code == 401


def test_no_json_body_ignores_an_unknown_field(home, played):
    api = client_of(home, played[1]["clerk"])
    malo = api.get("/api/v1/points").json()[0]["malo"]
    before = api.get(f"/api/v1/points/{malo}").json()
    body = {"from": "2029-03-01", "until": "2029-03-31", "annual_kwh": "4000", "agreed": True}
    answer = api.post(f"/api/v1/points/{malo}/changes", json=body)
    assert answer.status_code == 422 and answer.json()["problems"][0].startswith("until: ")
    assert api.get(f"/api/v1/points/{malo}").json() == before

    described = api.get("/api/v1/openapi.json").json()
    bodies = str([path["post"].get("requestBody") for path in described["paths"].values() if "post" in path])
    models = re.findall(r"schemas/(\w+)", bodies)
    assert len(models) >= 3
    assert {described["components"]["schemas"][name].get("additionalProperties") for name in models} == {False}


def test_no_api_route_ignores_an_unknown_parameter(home, played):
    api = client_of(home, played[1]["clerk"])
    for method in ("GET", "POST"):
        for path in routes("api", method):
            answer = api.request(method, f"/api/v1{path}?dryrun=true")
            assert (answer.status_code, answer.json()["problems"]) == (422, ["dryrun: unknown parameter"]), path
    query = {"file_name": "t.csv", "dry_run": True, "station": "7", "decimal": "point"}
    days = b"date;temperature\n2020-01-01;1.5\n2020-01-02;2.5\n"
    assert api.post("/api/v1/imports/temperatures", params=query, content=days).status_code == 200
