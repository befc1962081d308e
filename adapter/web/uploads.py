"""Imports from the browser: first a dry run, whose file is kept until the clerk confirms it."""

import re
import secrets
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile

from adapter.engine.home import Home
from adapter.engine.importing import Importer, Receipt, Upload
from adapter.errors import Refused
from adapter.imports import IMPORTERS, OPTIONS, parse_options, run_import
from adapter.operations.retention import UPLOADS
from adapter.register import Role
from adapter.web.access import ApiClerk, ClerksForm, HomeOf, PageClerk, texts
from adapter.web.inputs import Text, found
from adapter.web.messages import FILE_BODY, receive
from adapter.web.rendering import done, render
from messages.text import _

pages, api = APIRouter(), APIRouter()

_OPTION_PARAMETERS = [{"name": name, "in": "query", "schema": {"type": "string"}} for name in OPTIONS]
_TICKET = re.compile(r"[0-9a-f]{32}")


@api.get("/imports")
def list_imports() -> list[dict[str, Any]]:
    """The kinds of import, and the options that each takes as query parameters."""
    return [{"kind": one.name, "summary": one.summary, "options": list(one.options)} for one in IMPORTERS.values()]


@api.post("/imports/{kind}", openapi_extra={**FILE_BODY, "parameters": _OPTION_PARAMETERS})
async def post_import(
    request: Request, home: HomeOf, user: ApiClerk, kind: Text, file_name: Text, dry_run: bool = False
) -> list[Receipt]:
    """The body is the file. All of it is taken or nothing; a refusal lists every bad row."""
    name, options = _importer(kind).name, parse_options(request.query_params)
    uploads = [Upload(file_name, await request.body())]
    return await run_in_threadpool(run_import, home, name, uploads, options, dry_run=dry_run, actor=user.name)


@pages.get("/uploads")
def uploads_page(request: Request, home: HomeOf, kind: Text = "points") -> Response:
    return _page(request, home, kind, {})


@pages.post("/uploads/messages")
def message_form(home: HomeOf, user: PageClerk, form: ClerksForm) -> Response:
    if not (upload := _chosen(form)):
        raise Refused(_("choose a file"))
    return done(f"/messages/in/{receive(home, user, *upload, texts(form).get('sender')).id}")


@pages.post("/uploads/{kind}")
def import_form(request: Request, home: HomeOf, user: PageClerk, form: ClerksForm, kind: Text) -> Response:
    values = texts(form)
    if upload := _chosen(form):
        values |= {"ticket": _keep(home, upload.data), "file_name": upload.name}
    kept = _kept(home, values.get("ticket", ""))
    upload = Upload(values.get("file_name", ""), kept.read_bytes())
    dry_run = values.pop("confirm", None) is None
    try:
        options = parse_options(values)
        receipts = run_import(home, _importer(kind).name, [upload], options, dry_run=dry_run, actor=user.name)
    except Refused as refusal:
        return _page(request, home, kind, values, 422, refusal=refusal)
    if not dry_run:
        kept.unlink(missing_ok=True)
    return _page(request, home, kind, values if dry_run else {}, receipts=receipts, dry_run=dry_run)


def _page(
    request: Request, home: Home, kind: str, values: dict[str, str], status: int = 200, **result: Any
) -> Response:
    with home.read() as snapshot:
        suppliers = [partner.mp_id for partner in snapshot.partners.all(Role.LF)]
    importer = None if kind == "messages" else _importer(kind)
    context = {"kinds": [*IMPORTERS, "messages"], "kind": kind, "importer": importer, "options": OPTIONS}
    return render(request, "uploads.html", status, values=values, suppliers=suppliers, **context, **result)


def _importer(kind: str) -> Importer:
    return found(IMPORTERS.get(kind), _("there is no import {kind!r}", kind=kind))


def _chosen(form: FormData) -> Upload | None:
    file = form.get("file")
    return Upload(file.filename, file.file.read()) if isinstance(file, UploadFile) and file.filename else None


def _keep(home: Home, content: bytes) -> str:
    folder, ticket = home.folder / UPLOADS, secrets.token_hex(16)
    folder.mkdir(mode=0o700, exist_ok=True)
    (folder / ticket).write_bytes(content)
    return ticket


def _kept(home: Home, ticket: str) -> Path:
    path = home.folder / UPLOADS / ticket
    if not (_TICKET.fullmatch(ticket) and path.exists()):
        raise Refused(_("choose a file; one that was checked earlier is kept for two hours only"))
    return path
