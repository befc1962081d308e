"""The text and HTML pages of a publication. They load nothing from anywhere."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from adapter.profiles.files.pages import describe
from adapter.profiles.rules.switching_times import SwitchingTimes
from adapter.register import BEGINNING

_RULES = (
    "Alle Zeiten sind gesetzliche Zeit (MEZ und MESZ). Außerhalb der Niedertarifzeit (NT) gilt der Hochtarif (HT).",
    "Werktag ist Montag bis Freitag. Der 24. und der 31. Dezember zählen als Samstag, wenn sie kein Sonntag sind.",
    "Winter ist vom 1. November bis zum 20. März, Sommer vom 15. Mai bis zum 14. September; dazwischen liegt die "
    "Übergangszeit.",
    "Nennen mehrere Abschnitte dieselbe Postleitzahl oder denselben Code, gilt der zuletzt begonnene.",
)
_STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;max-width:52rem;margin:2rem auto;padding:0 1rem}"
    "table{border-collapse:collapse;width:100%}th,td{text-align:left;padding:.3rem .6rem;border-bottom:1px solid #ccc}"
)


def switching_text(title: str, versions: Sequence[SwitchingTimes]) -> bytes:
    lines = [title, "=" * len(title)]
    for times in versions:
        lines += ["", _heading(times), *textwrap.wrap(_area(times, versions), 100)]
        lines += (f"  {days}: NT {windows}" for days, windows in describe(times))
    lines += ["", *(line for rule in _RULES for line in textwrap.wrap(rule, 100)), ""]
    return "\n".join(lines).encode("utf-8-sig")  # the mark tells a browser the encoding of a bare text file


def switching_html(title: str, versions: Sequence[SwitchingTimes]) -> bytes:
    body = []
    for times in versions:
        body += [f"<h2>{escape(_heading(times))}</h2>", f"<p>{escape(_area(times, versions))}</p>"]
        body.append(_table(("Tage", "Niedertarif (NT)"), (map(escape, line) for line in describe(times))))
    return _page(title, [*body, *(f"<p>{escape(rule)}</p>" for rule in _RULES)])


def index_html(title: str, contents: Mapping[str, tuple[str, Sequence[str]]], remarks: Sequence[str]) -> bytes:
    """`contents` has, for the stem of each file name, what it holds and its extensions."""
    rows = (
        (escape(holds), " ".join(f'<a href="{escape(f"{stem}.{kind}")}">{kind.upper()}</a>' for kind in kinds))
        for stem, (holds, kinds) in contents.items()
    )
    return _page(title, [_table(("Inhalt", "Dateien"), rows), *(f"<p>{escape(remark)}</p>" for remark in remarks)])


def _heading(times: SwitchingTimes) -> str:
    since = "" if times.valid_from == BEGINNING else f", gültig ab {times.valid_from:%d.%m.%Y}"
    return f"Code {times.code}{since}"


def _area(times: SwitchingTimes, versions: Sequence[SwitchingTimes]) -> str:
    if times.by_point:
        return "Nur für Marktlokationen, denen diese Zeiten zugeordnet sind"
    if times.postcodes:
        return f"Postleitzahlen: {', '.join(sorted(times.postcodes))}"
    return "Alle übrigen Postleitzahlen" if any(other.postcodes for other in versions) else "Gesamtes Netzgebiet"


def _table(header: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    """The cells are HTML."""
    lines = ["".join(f'<th scope="col">{heading}</th>' for heading in header)]
    lines += ("".join(f"<td>{cell}</td>" for cell in row) for row in rows)
    return "\n".join(["<table>", *(f"<tr>{line}</tr>" for line in lines), "</table>"])


def _page(title: str, body: Sequence[str]) -> bytes:
    lines = [
        '<!doctype html>\n<html lang="de">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n<h1>{escape(title)}</h1>",
        *body,
        "</html>\n",
    ]
    return "\n".join(lines).encode()
