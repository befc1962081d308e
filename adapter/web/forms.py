"""A form's way: shown, refused with its entries kept, confirmed, and carried out."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from pydantic import ValidationError
from starlette.datastructures import FormData

from adapter.errors import Refused, WrongCall
from adapter.store.revisions import Cause
from adapter.web import way_back
from adapter.web.access import home_of, texts
from adapter.web.calls import Call, Unconfirmed, digest_of
from adapter.web.rendering import render
from adapter.web.store.outcomes import Outcome
from adapter.wording import invalid
from messages.text import _, joined


@dataclass(frozen=True)
class Input:
    name: str
    label: str
    kind: str = "text"  # a type of HTML input
    required: bool = False
    choices: Mapping[str, str] | None = None  # labels by value
    hint: str = ""
    group: str = ""  # the heading under which seldom used inputs are folded away


@dataclass(frozen=True)
class Form:
    """It is sent to `path`. One with inputs has a page of its own, at `path` + "/form"."""

    path: str
    title: str  # also on its button
    back: str  # the page of its subject
    inputs: Sequence[Input] = ()
    lead: Sequence[str] = ()


def opened(request: Request, form: Form) -> Response:
    return show(request, form, way_back.entries(request))


def show(request: Request, form: Form, values: Mapping[str, str], status: int = 200, **more: Any) -> Response:
    return render(request, "form.html", status, form=form, values=values, origin=f"{form.path}/form", **more)


def submit(request: Request, data: FormData, form: Form, cause: Cause, action: Callable[[Call], Outcome]) -> Response:
    if data.get("confirmed") == "no":  # the clerk wants to change the entries
        return show(request, form, texts(data))
    try:
        return act(request, data, form.back, cause, action)
    except Unconfirmed as asking:
        more: dict[str, Any] = {"asking": asking, "once": data["once"], "has_changed": bool(data.get("confirmed"))}
        return show(request, form, texts(data), **more)
    except ValidationError as error:
        labels = {one.name: one.label for one in form.inputs}
        problems = [
            joined((*(labels.get(str(name), name) for name in one["loc"][:1]), invalid(one)), ": ")
            for one in error.errors()
        ]
        refusal = Refused(_("some values cannot be used"), problems)
    except WrongCall as error:
        refusal = Refused(str(error))
    except Refused as error:
        refusal = error
    return show(request, form, texts(data), 422, refusal=refusal)


def act(
    request: Request, data: FormData, back: str, cause: Cause, action: Callable[[Call], Outcome], file: str = ""
) -> Response:
    """Each page's forms carry a new `once`. The same entries from the same page act once; others are a new call.

    `file` is the digest of a file among the entries.
    """
    once = str(data.get("once", ""))
    key = digest_of(cause.actor, once or secrets.token_hex(), request.url.path, texts(data), file)
    call = Call(home_of(request), cause, key, str(data.get("confirmed", "")) if once else None)
    page = call.carry_out(action).page or back
    return RedirectResponse(f"{page}{'&' if '?' in page else '?'}done={key}", 303)
