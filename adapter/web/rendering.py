"""Templates and downloads. A template gives each text in both languages, side by side: `t("Tasks", "Aufgaben")`.

Stored names go through the filter `term`, and English sentences from the rest of the product through `diagnostic`,
or through `phrase` where they continue a line.
"""

from datetime import date, datetime, time
from decimal import Decimal
from functools import cache, partial
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined

from adapter.calendar import BERLIN, DAY, at
from adapter.engine.home import Home
from adapter.language import Language, worded
from adapter.register import BEGINNING, FOREVER
from adapter.web.access import SESSION_COOKIE, csrf_token, home_of
from adapter.web.german import in_german
from adapter.web.inputs import PAGE_SIZE, typed_instant
from adapter.web.vocabulary import term
from messages.text import Text

LANGUAGE_COOKIE = "slp_language"

_GERMAN_MARKS = str.maketrans(",.", ".,")


def language_of(request: Request) -> Language:
    return "en" if request.cookies.get(LANGUAGE_COOKIE) == "en" else "de"


def render(request: Request, template: str, status: int = 200, /, **values: Any) -> Response:
    context = {
        "status": status,
        "user": getattr(request.state, "user", None),
        "csrf": csrf_token(request.cookies.get(SESSION_COOKIE, "")),
        "path": request.url.path,
        "query": dict(request.query_params) if request.method == "GET" else {},
        "here": f"{request.url.path}?{request.url.query}".rstrip("?") if request.method == "GET" else "/",
        "operator": home_of(request).settings.operator,
        "partner_names": cache(partial(_partner_names, home_of(request))),  # read only if the page names a partner
    }
    page = _environment(language_of(request)).get_template(template)
    return HTMLResponse(page.render(context | values), status)


def done(path: str) -> Response:
    """After an action, go to a page that confirms it."""
    return RedirectResponse(f"{path}?done=1", 303)


def download(name: str, content: bytes, media_type: str = "application/octet-stream") -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})


def link(path: str, **parameters: Any) -> str:
    given = {name: _plain(value) for name, value in parameters.items() if value not in (None, "")}
    return f"{quote(path)}?{urlencode(given)}".rstrip("?")


@cache
def _environment(language: Language) -> Environment:
    german = language == "de"

    def show(value: Any, places: int | None = None) -> str:
        """A date, an instant or a number as this language writes it."""
        match value:
            case None:
                return "–"
            case bool():
                return term("yes" if value else "no", language)
            case datetime():
                return f"{show(value.astimezone(BERLIN).date())} {value.astimezone(BERLIN):%H:%M}"
            case date():
                return "–" if value in (BEGINNING, FOREVER) else f"{value:%d.%m.%Y}" if german else value.isoformat()
            case int() | float() | Decimal():
                places = 6 if places is None and isinstance(value, float) else places
                text = f"{Decimal(value):,f}" if places is None else f"{value:,.{places}f}"
                return text.translate(_GERMAN_MARKS) if german else text
        return str(value)

    environment = Environment(
        loader=PackageLoader("adapter.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(
        language=language,
        t=lambda en, de: de if german else en,
        link=link,
        noon=lambda day: at(day, time(12)),
        page_size=PAGE_SIZE,
        one_day=DAY,
        forever=FOREVER,
    )
    environment.filters.update(
        show=show,
        term=lambda word: term(word, language),
        diagnostic=lambda text: _as_sentence(text or "") if german else text or "",
        phrase=lambda text: worded(text, language) if isinstance(text, Text) else in_german(text) if german else text,
        plain=_plain,
        typed=typed_instant,
    )
    return environment


def _as_sentence(diagnostic: str) -> str:
    """In German, with a capital first letter unless it starts with a name, such as a file's."""
    text = worded(diagnostic, "de") if isinstance(diagnostic, Text) else in_german(diagnostic)
    opening = text.partition(" ")[0]
    return text[0].upper() + text[1:] if opening.isalpha() and not diagnostic.startswith(opening) else text


def _partner_names(home: Home) -> dict[str, str]:
    with home.read() as snapshot:
        return {partner.mp_id: partner.name for partner in snapshot.partners.all()}


def _plain(value: Any) -> str:
    if isinstance(value, datetime):
        return value.astimezone(BERLIN).isoformat()
    return value.isoformat() if isinstance(value, date) else str(value)
