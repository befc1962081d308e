"""Rows for people or for scripts."""

import csv
import json
import sys
import time
from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from itertools import chain, islice
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import typer

from adapter.language import Language, worded
from messages.text import _

_PRETTY_ROWS = 2000  # laying out more takes longer than reading them is worth
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

LANGUAGE: ContextVar[Language] = ContextVar("language", default="en")


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="A table for people, or CSV or JSON for scripts.")]


class ProgressLine:
    """Says how far long work has got: every 2 s on a terminal, and every 10 s into a log."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def show(self, text: str) -> None:
        if time.monotonic() - self._last > (2 if sys.stderr.isatty() else 10):
            self._last = time.monotonic()
            note(text)


def _chosen_language(context: typer.Context, given: Language) -> Language:
    source = context.get_parameter_source("language")
    if source and source.name != "DEFAULT":
        LANGUAGE.set(given)
    return LANGUAGE.get()


LanguageOption = Annotated[
    Language, typer.Option(callback=_chosen_language, show_default=False, help="English or German, for this command.")
]


def show(columns: Sequence[str], rows: Iterable[Sequence[Any]], form: Format, *, empty: str = "") -> None:
    """Print rows of plain values. Floats get six decimals, and instants German time with its offset.

    `empty` is what a person reads in place of a table without rows.
    """
    if hasattr(sys.stdout, "reconfigure") and form is not Format.TABLE:
        sys.stdout.reconfigure(encoding="utf-8")
    if form is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(_csv_cell, row) for row in rows)
    elif form is Format.JSON:
        _show_json(columns, rows)
    else:
        _show_table(columns, rows, empty)


def say(*lines: str) -> None:
    for line in lines:
        print(in_words(line), flush=True)


def in_words(text: object) -> str:
    return worded(text, LANGUAGE.get())


def note(text: str) -> None:
    """Say something beside the result, where it does not disturb a script."""
    print(in_words(text), file=sys.stderr)


def note_if_cut(found: Sequence[object], limit: int) -> None:
    """For a list that was fetched with one row more than it shows."""
    if len(found) > limit:
        note(_("These are the latest {limit}. Narrow the search, or raise --limit.", limit=limit))


def as_text(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float():
            return f"{value + 0.0:.6f}"
        case Decimal():
            return format(value, "f")
        case datetime():
            return value.astimezone(ZoneInfo("Europe/Berlin")).isoformat(timespec="seconds")
        case date():
            return value.isoformat()
    return in_words(str(value))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _csv_cell(value: Any) -> str:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else as_text(value)


def _json_cell(value: Any) -> str:
    """Numbers keep their digits, so that 31.90 does not become 31.9 or worse."""
    if value is None:
        return "null"
    if _is_number(value) or isinstance(value, bool):
        return as_text(value)
    return json.dumps(as_text(value), ensure_ascii=False)


def _show_json(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    names = [json.dumps(name) for name in columns]
    sys.stdout.write("[")
    for number, row in enumerate(rows):
        pairs = ", ".join(f"{name}: {_json_cell(value)}" for name, value in zip(names, row, strict=True))
        sys.stdout.write(f"{',' if number else ''}\n  {{{pairs}}}")
    sys.stdout.write("\n]\n")


def _shown(value: Any) -> str:
    """A partner's text must not steer the terminal. A German would take a decimal point for a thousands mark."""
    if LANGUAGE.get() == "de" and (_is_number(value) or isinstance(value, date)):
        return in_words(Decimal(as_text(value)) if isinstance(value, float) else value)
    return "".join(letter if letter.isprintable() else " " for letter in as_text(value))


def _show_table(columns: Sequence[str], rows: Iterable[Sequence[Any]], empty: str) -> None:
    rest = iter(rows)
    head = list(islice(rest, _PRETTY_ROWS))
    if not head and empty:
        say(empty)
        return
    numeric = [any(_is_number(row[index]) for row in head) for index in range(len(columns))]
    if sys.stdout.isatty() and len(head) < _PRETTY_ROWS:
        _show_pretty(columns, head, numeric)
        return
    widths = [max(len(_shown(row[index])) for row in (columns, *head)) for index in range(len(columns))]
    for row in chain([columns], head, rest):
        cells = zip(map(_shown, row), widths, numeric, strict=True)
        print("  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in cells).rstrip())


def _show_pretty(columns: Sequence[str], rows: list[Sequence[Any]], numeric: list[bool]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    filled = [i for i in range(len(columns)) if not rows or any(row[i] not in (None, "") for row in rows)]
    for index in filled:
        table.add_column(columns[index], justify="right" if numeric[index] else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_shown(row[index])) for index in filled))
    Console().print(table)
