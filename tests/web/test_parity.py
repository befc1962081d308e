"""Whatever a command does for a clerk, the console and the JSON API do too."""

import pytest
from fastapi.openapi.utils import get_openapi
from typer.main import get_command

from adapter.cli.app import app as cli
from adapter.imports import IMPORTERS
from adapter.web import app
from tests.web.client import APP

SHELL_ONLY = {
    "installing and running": ("demo", "init", "upgrade", "run", "tick", "doctor", "move-to-postgresql"),
    "backup": ("backup", "restore"),
    "settings, which include who may log in": ("user set", "user token", "user remove", "user list"),
    "erasing for good follows the settings, and is the administrator's": ("retention",),
    "they read files that are not ours; the viewer does the same for those that are": ("inspect", "validate"),
}

# A command's route in both; or its route in the console, and then that in the API.
ROUTES = {
    **{f"import {kind}": ("POST /uploads/{kind}", "POST /imports/{kind}") for kind in IMPORTERS},
    "import previous": ("POST /uploads/{kind}", "POST /imports/previous"),
    "change file": ("POST /uploads/{kind}", "POST /imports/changes"),
    "imports": "GET /import-history",
    "undo": "POST /import-history/{import_id}/undoing",
    "remove-point": "POST /point-removals",
    "receive": ("POST /uploads/messages", "POST /messages"),
    "resend": "POST /messages/out/{file_id}/copies",
    "quarantine list": ("GET /messages", "GET /messages/in"),
    "quarantine replay": "POST /messages/in/{file_id}/{action}",
    "quarantine discard": "POST /messages/in/{file_id}/{action}",
    "archive search": "GET /search",
    "archive get": "GET /messages/{direction}/{file_id}/content",
    "points": "GET /points",
    "partners": "GET /partners",
    "partin list": "GET /partners/{mp_id}",
    "partin send": "POST /partners/sheet",
    "profiles": "GET /profiles",
    "curve": "GET /point-curve",
    **dict.fromkeys(("profile", "sums", "temperatures", "preview", "balance series"), "GET /charts/{subject}"),
    **dict.fromkeys(("compare schedule", "compare series"), "GET /charts/{subject}"),
    "compare sums": "GET /sum-changes",
    "compare previous": ("GET /previous", "GET /previous/comparison"),
    **{
        f"explain {one}": "GET /explain/{subject}"
        for one in ("sum", "point", "schedule", "series", "balance", "invoice")
    },
    "publish": "GET /publication",
    "substitute-temperature": "POST /temperatures/substitution",
    "outage add": "POST /outages/recording",
    "outage withdraw": "POST /outages/withdrawal",
    "outage list": "GET /outages",
    "analytic status": "GET /grid-series",
    "analytic groups": "GET /analytic-groups",
    "analytic withdraw": "POST /grid-series/withdrawal",
    "schedule": "POST /schedule-runs",
    "schedules": "GET /schedules",
    "reconcile": "GET /reconciliation",
    "mabis send": "POST /mabis/sending",
    "mabis list": ("GET /schedules", "GET /series"),
    "mabis clearing": ("GET /clearing-lists", "GET /clearing-lists/{zaehlpunkt}/{month}"),
    "mabis zaehlpunkte": "GET /zaehlpunkte",
    "mabis adopt": "POST /zaehlpunkte/adoption",
    "mabis deactivate": "POST /zaehlpunkte/{name}/deactivation",
    "mabis profiles": "POST /mabis/profiles",
    **{f"balance {one}": f"GET /balance/{one}" for one in ("profiles", "forecast", "backtest", "exchanged")},
    "balance adopt": "POST /profiles/adoption",
    "balance send": "POST /balance/sending",
    "invoices": "GET /settlements",
    "invoices paid": "POST /settlements/{number}/payment",
    "invoices cancel": "POST /settlements/{number}/cancellation",
    "invoices book": "POST /settlements/bookings",
    "invoices bookings": "GET /settlements/bookings",
    "invoices copy-booking": "GET /settlements/bookings/{booking}/file",
    "settle": "POST /settlements/previews/{number}/send",
    "accrual": "POST /settlements/accruals",
    "readings": "GET /points/{malo}/readings",
    "processes": "GET /cases",
    "switching template": "GET /switching/template",
    "switching objection": "POST /points/{malo}/switch-answer",
    "switching consent": "POST /points/{malo}/switch-answer",
    "switching confirm": "POST /points/{malo}/confirmation",
    "switching reject": "POST /points/{malo}/rejection",
    "switching close": "POST /points/{malo}/closure",
    "switching terminate": "POST /points/{malo}/termination",
    "switching default-supply": "POST /points/{malo}/default-supply",
    "switching complete": "POST /points/{malo}/completion",
    "switching connect": "POST /connections",
    "switching identify": "POST /cases/{case_id}/identification",
    "switching move": "POST /suppliers/{mp_id}/move",
    "switching fail": "POST /suppliers/{mp_id}/failure",
    "switching authorisations": "GET /partners/{mp_id}",
    "change point": "POST /points/{malo}/changes",
    "change resend": "POST /resendings",
    "change method": "POST /profiles/method",
    "change objection": "POST /points/{malo}/objections",
    "change proposals": "POST /proposals/applying",
    "change reasons": "POST /points/{malo}/reasons",
    "lists show": "GET /lists",
    "lists send": "POST /lists/sending",
    "lists objection": "POST /points/{malo}/objections",
    "send switching-times": "POST /switching-times/sending",
    "send profiles": "POST /profiles/sending",
    "tasks": "GET /tasks",
    "decide": "POST /tasks/{task_id}/{action}",
    "deadlines": "GET /deadlines",
    "go-live": "POST /go-live",
    "audit": "GET /audit",
}


def commands(group, *words):
    if words and (group.invoke_without_command if hasattr(group, "commands") else True):
        yield " ".join(words)
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, *words, name)


def test_each_command_has_its_routes_or_a_reason():
    excepted = [command for group in SHELL_ONLY.values() for command in group]
    assert sorted(commands(get_command(cli))) == sorted([*ROUTES, *excepted])


@pytest.mark.parametrize("side", ["console", "api"])
def test_each_of_those_routes_exists(side):
    if side == "api":
        paths = get_openapi(title="", version="1", routes=APP.routes)["paths"]
        served = {f"{method.upper()} {path.removeprefix('/api/v1')}" for path in paths for method in paths[path]}
    else:
        routes = [route for topic in app._TOPICS for route in topic.pages.routes]
        served = {f"{method} {route.path}" for route in routes for method in route.methods}
    wanted = {one if isinstance(one, str) else one[side == "api"] for one in ROUTES.values()}
    assert wanted - served == set()
