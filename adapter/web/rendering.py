"""Templates and downloads.

A template writes its texts as the code does, `_("Tasks")`, and any `Text` that it prints comes out in the reader's
language. Stored names go through the filter `term`, and a reason or note that stands alone through `diagnostic`.
"""

import re
import secrets
from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache, partial
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context

from adapter.calendar import BERLIN, DAY, at
from adapter.engine.home import Home
from adapter.language import Language, worded
from adapter.register import BEGINNING, FOREVER
from adapter.web import way_back
from adapter.web.access import SESSION_COOKIE, csrf_token, home_of
from adapter.web.advice import for_clerk, with_grouped_digits
from adapter.web.inputs import PAGE_SIZE, typed_instant
from adapter.web.store import outcomes
from adapter.wording import term
from messages.rules import use_cases
from messages.text import Text, _, ngettext, pgettext

LANGUAGE_COOKIE = "slp_language"
_BARE_MP_ID = re.compile(r"\b[0-9]{13}\b(?! \()")


def language_of(request: Request) -> Language:
    return "en" if request.cookies.get(LANGUAGE_COOKIE) == "en" else "de"


def render(request: Request, template: str, status: int = 200, /, **values: Any) -> Response:
    context = {
        "status": status,
        "user": getattr(request.state, "user", None),
        "csrf": csrf_token(request.cookies.get(SESSION_COOKIE, "")),
        "once": secrets.token_urlsafe(12),
        "origin": None,  # set by a page whose form "entries" it can show again, filled in
        "entries_are_lost": way_back.are_lost(request),
        "outcome": _outcome(request),
        "is_shadow": partial(_is_shadow, home_of(request)),
        "path": request.url.path,
        "query": dict(request.query_params) if request.method == "GET" else {},
        "here": f"{request.url.path}?{request.url.query}".rstrip("?") if request.method == "GET" else "/",
        "operator": home_of(request).settings.operator,
        "partner_names": cache(partial(_partner_names, home_of(request))),  # read only if the page names a partner
    }
    page = _environment(language_of(request)).get_template(template)
    return HTMLResponse(page.render(context | values), status)


def download(name: str, content: bytes, media_type: str = "application/octet-stream") -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})


def link(path: str, **parameters: Any) -> str:
    given = {name: _plain(value) for name, value in parameters.items() if value not in (None, "")}
    return f"{quote(path)}?{urlencode(given)}".rstrip("?")


@cache
def _environment(language: Language) -> Environment:
    def in_words(value: Any) -> Any:
        return for_clerk(value, language) if isinstance(value, Text) else value

    def worded_at_once(make: Callable[..., Text]) -> Callable[..., str]:
        """Jinja's `~` and filters would keep only the English."""
        return lambda *templates, **values: in_words(make(*templates, **values))

    @pass_context
    def diagnostic(context: Context, text: str | None) -> str:
        """With partners by name. In German with a capital first letter, unless it starts with a name."""
        text = with_grouped_digits(_with_names(text, context["partner_names"]))
        sentence: str = in_words(text or "")
        opening = sentence.partition(" ")[0]
        is_ours = opening.isalpha() and not (text or "").startswith(opening)
        return sentence[0].upper() + sentence[1:] if is_ours else sentence

    def show(value: Any, places: int | None = None) -> str:
        """A date, an instant or a number as this language writes it."""
        match value:
            case None:
                return "–"
            case bool():
                return worded(term("yes" if value else "no"), language)
            case date() if value in (BEGINNING, FOREVER):
                return "–"
            case int() | float() | Decimal():
                places = 6 if places is None and isinstance(value, float) else places
                spec = ",f" if places is None else f",.{places}f"
                value = Text(f"{{number:{spec}}}", {"number": Decimal(value)})
        return worded(value, language)

    environment = Environment(
        loader=PackageLoader("adapter.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        finalize=in_words,
    )
    environment.globals.update(
        language=language,
        other_language="en" if language == "de" else "de",
        _=worded_at_once(_),
        ngettext=worded_at_once(ngettext),
        pgettext=worded_at_once(pgettext),
        link=link,
        noon=lambda day: at(day, time(12)),
        page_size=PAGE_SIZE,
        one_day=DAY,
        forever=FOREVER,
    )
    environment.filters.update(
        show=show,
        term=lambda name: in_words(_term(name)),
        diagnostic=diagnostic,
        by_name=_by_name,
        in_words=in_words,
        plain=_plain,
        typed=typed_instant,
        typed_day=lambda text: ".".join(reversed(text.split("-"))) if language == "de" else text,
    )
    return environment


def _outcome(request: Request) -> outcomes.Outcome | None:
    """What became of the form that has led to this page."""
    key = request.query_params.get("done", "")
    if not (key.isalnum() and hasattr(request.state, "user")):
        return None
    with home_of(request).database.reading() as connection:
        return outcomes.get(connection, key)


def _with_names(value: Any, names: Callable[[], dict[str, str]]) -> Any:
    """A text whose values name partners, where they gave MP-IDs."""
    if isinstance(value, Text):
        values = {name: _with_names(one, names) for name, one in value.values.items()}
        return Text(value.template, values, value.plural, value.context) if values != value.values else value
    if isinstance(value, tuple):
        return tuple(_with_names(one, names) for one in value)
    is_mp_id = isinstance(value, str) and len(value) == 13 and value.isdecimal()
    return names().get(value, value) if is_mp_id else value


@pass_context
def _by_name(context: Context, words: str) -> str:
    """For a text that is worded already."""
    return _BARE_MP_ID.sub(lambda found: context["partner_names"]().get(found[0], found[0]), words)


def _term(name: object) -> str:
    use_case = use_cases().get(str(name)) if str(name).isdecimal() else None
    return f"{name} {use_case[1]}" if use_case else term(name)


def _is_shadow(home: Home) -> bool:
    with home.read() as snapshot:
        return snapshot.shadow.is_running


def _partner_names(home: Home) -> dict[str, str]:
    with home.read() as snapshot:
        return {partner.mp_id: partner.name for partner in snapshot.partners.all()}


def _plain(value: Any) -> str:
    if isinstance(value, datetime):
        return value.astimezone(BERLIN).isoformat()
    return value.isoformat() if isinstance(value, date) else str(value)
