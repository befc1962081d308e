"""Imports from the browser: first a dry run, whose file is kept until the clerk confirms it."""

import hashlib
import re
import secrets
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile

from adapter.engine.home import Home
from adapter.engine.importing import Importer, Receipt, Upload
from adapter.errors import Refused, WrongCall
from adapter.imports import IMPORTERS, OPTIONS, parse_options, run_import
from adapter.operations.retention import UPLOADS
from adapter.register import Role
from adapter.web import forms, quarantine, way_back
from adapter.web.access import ApiClerk, ClerksForm, HomeOf, PageClerk, cause_of, home_of, texts
from adapter.web.actions import Call, Outcome
from adapter.web.calls import digest_of
from adapter.web.fields import inputs_of
from adapter.web.inputs import Text, found
from adapter.web.messages import FILE_BODY, receive
from adapter.web.rendering import link, render
from adapter.web.store.users import User
from adapter.web.upload_kinds import KINDS, ChangeOptions, PreviousOptions
from messages.text import _, joined

pages, api = APIRouter(), APIRouter()

_OPTION_PARAMETERS = [{"name": name, "in": "query", "schema": {"type": "string"}} for name in OPTIONS]
_TICKET = re.compile(r"[0-9a-f]{32}")


@api.get("/imports")
def list_imports() -> list[dict[str, Any]]:
    """The kinds of import, and the options that each takes as query parameters."""
    return [{"kind": one.name, "summary": one.summary, "options": list(one.options)} for one in IMPORTERS.values()]


class ChangesQuery(ChangeOptions):
    file_name: Text
    dry_run: bool = False


class PreviousQuery(PreviousOptions):
    file_name: Text
    dry_run: bool = False


@api.post("/imports/changes", openapi_extra=FILE_BODY)
async def post_changes(request: Request, user: ApiClerk, query: Annotated[ChangesQuery, Query()]) -> list[Receipt]:
    """Change many points, all or none, and tell all who must know. The body is the file."""
    return await _post(request, user, "changes", query)


@api.post("/imports/previous", openapi_extra=FILE_BODY)
async def post_previous(request: Request, user: ApiClerk, query: Annotated[PreviousQuery, Query()]) -> list[Receipt]:
    """What the previous system sent. The body is a file or a zip."""
    return await _post(request, user, "previous", query)


async def _post(request: Request, user: User, kind: str, query: ChangesQuery | PreviousQuery) -> list[Receipt]:
    upload, cause = Upload(query.file_name, await request.body()), cause_of(user, f"import {kind}")
    return await run_in_threadpool(KINDS[kind].run, home_of(request), cause, upload, query, query.dry_run)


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
    return _page(request, home, kind, way_back.entries(request))


@pages.post("/uploads/messages")
def message_form(request: Request, home: HomeOf, user: PageClerk, form: ClerksForm) -> Response:
    if not (upload := _chosen(form)):
        return _page(request, home, "messages", texts(form), 422, refusal=Refused(_("choose a file")))

    def take(call: Call) -> Outcome:
        delivery = receive(call.home, user, *upload, texts(form).get("sender"))
        return replace(quarantine.outcome_of(home, delivery.id), page=f"/messages/in/{delivery.id}")

    return forms.act(request, form, "/messages", cause_of(user, "receive"), take, _digest(upload))


@pages.post("/uploads/{kind}")
def import_form(request: Request, home: HomeOf, user: PageClerk, form: ClerksForm, kind: Text) -> Response:
    """Only a file and options that the clerk has seen the preview of are imported. Others get their own preview."""
    values, cause = texts(form), cause_of(user, "import")
    confirmed, previewed = values.pop("confirm", None), values.pop("previewed", None)
    if chosen := _chosen(form):
        values |= {"ticket": _keep(home, chosen.data), "file_name": chosen.name}
    entries = digest_of(values)

    def run(target: Home, dry_run: bool) -> list[Receipt]:
        upload = Upload(values.get("file_name", ""), _kept(home, values.get("ticket", "")).read_bytes())
        if own := KINDS.get(kind):
            given = own.options.model_validate(
                {name: values[name] for name in values.keys() & own.options.model_fields}
            )
            return own.run(target, cause, upload, given, dry_run)
        return run_import(
            target, _importer(kind).name, [upload], parse_options(values), dry_run=dry_run, actor=user.name
        )

    def store(call: Call) -> Outcome:
        receipts = run(call.home, dry_run=False)
        _kept(home, values["ticket"]).unlink()
        if call.under_way:  # the receipts tell only of the first step
            return Outcome([_("The file has passed the check, and is being imported.")])
        said = [joined(filter(None, (one.file, one.heading)), ": ") for one in receipts]
        notes = [note for one in receipts for note in one.notes]
        return Outcome([_("The file was imported."), *said, *notes], [w for one in receipts for w in one.warnings])

    try:
        if confirmed and previewed in (None, entries):
            return forms.act(request, form, link("/uploads", kind=kind), cause, store)
        receipts = run(home.in_a_hurry(), dry_run=True)
    except (Refused, WrongCall) as error:
        refusal = error if isinstance(error, Refused) else Refused(str(error))
        return _page(request, home, kind, values, 422, refusal=refusal)
    return _page(request, home, kind, values, receipts=receipts, previewed=entries, has_changed=bool(confirmed))


def _digest(upload: Upload) -> str:
    return hashlib.sha256(upload.data).hexdigest()


def _page(
    request: Request, home: Home, kind: str, values: dict[str, str], status: int = 200, **result: Any
) -> Response:
    with home.read() as snapshot:
        inputs = inputs_of(KINDS[kind].options, snapshot, {}) if kind in KINDS else []
        suppliers = [partner.mp_id for partner in snapshot.partners.all(Role.LF)]
    importer = None if kind in ("messages", *KINDS) else _importer(kind)
    context = {
        "kinds": [*IMPORTERS, *KINDS, "messages"],
        "inputs": inputs,
        "kind": kind,
        "importer": importer,
        "options": OPTIONS,
    }
    context["origin"] = "/uploads" if request.state.user.is_clerk else None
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
