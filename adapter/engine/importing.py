"""The shape that every import has: a file and options in, receipts out."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from adapter.calendar import DAY
from adapter.engine.mass_work import MassWork, Order
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.register import FOREVER
from adapter.tables import Column, ReadOptions
from messages.edifact import Interchange
from messages.text import Text, _, pgettext

TABLE_OPTIONS = ("sheet", "decimal", "date_order", "where")
SERIES_OPTIONS = (*TABLE_OPTIONS, "column", "unit", "zone", "labels", "clock_change", "start")
_GAPS_SHOWN = 20
_HARMLESS_ODDITIES = ("2", "21", "29")  # CONTRL codes: syntax version, character set, counts
_EDIFACT = re.compile(rb"(\xef\xbb\xbf)?\s*(UNA[^\w\s]{4}|UNB\+)")


class Upload(NamedTuple):
    name: str
    data: bytes

    @property
    def is_edifact(self) -> bool:
        return bool(_EDIFACT.match(self.data))


@dataclass(frozen=True, slots=True)
class ImportOptions(ReadOptions):
    """Each field is the command-line option of the same name."""

    name: str | None = None
    code: str | None = None
    valid_from: date | None = None
    year: int | None = None
    group: str | None = None
    feed_in: bool = False
    dynamised: bool | None = None
    station: str | None = None
    from_station: str | None = None
    forecast: bool = False
    role: str | None = None
    replace: bool = False
    overrule: bool = False
    power_kw: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Receipt:
    """What was taken from a file, so that a clerk can hold it against the source."""

    what: str  # "points", "quarter-hours of losses": what `count` counts
    count: int
    total: Decimal | None = None
    unit: str = ""
    start: date | None = None
    end: date | None = None  # half-open
    gaps: Sequence[str] = ()
    assumed: Sequence[str] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    file: str = ""  # filled in by `run_import`

    @property
    def heading(self) -> str:
        return _("{count:,} {what}", count=self.count, what=self.what)

    def lines(self) -> list[str]:
        details: list[tuple[Text, str]] = []
        if self.total is not None:
            total = _("{total:,f}", total=self.total)
            details.append((pgettext("receipt", "sum"), total + " " + self.unit if self.unit else total))
        if self.start and self.end:
            last = _("open end") if self.end == FOREVER else self.end - DAY
            details.append((pgettext("receipt", "period"), _("{first} to {last}", first=self.start, last=last)))
        gaps = list(self.gaps[:_GAPS_SHOWN])
        if len(self.gaps) > _GAPS_SHOWN:
            gaps.append(_("and {count:,} more", count=len(self.gaps) - _GAPS_SHOWN))
        for label, texts in (
            (pgettext("receipt", "gap"), gaps),
            (pgettext("receipt", "assumed"), self.assumed),
            (pgettext("receipt", "note"), self.notes),
            (pgettext("receipt", "warning"), self.warnings),
        ):
            details += ((label, text) for text in texts)
        title = _("{file}: {heading}", file=self.file, heading=self.heading) if self.file else self.heading
        return [title, *(_("  {label:8} {text}", label=label + ":", text=text) for label, text in details)]


@dataclass(frozen=True, slots=True)
class Checked:
    """A file that was checked on a snapshot, and whose steps have joined the import's order."""

    count: int  # of all its receipts
    steps: int
    receipts: Callable[[Sequence[Any]], list[Receipt]]  # from the results of those steps


@dataclass(frozen=True, slots=True)
class InSteps:
    """How an importer takes its files as mass work. The steps' details name the import's `revision` and `at`."""

    work: MassWork[Any]
    check: Callable[[Snapshot, Upload, ImportOptions, Order], Checked]


@dataclass(frozen=True, slots=True)
class Importer:
    """`run` raises Refused with every problem; the caller's transaction, or the check, makes it all or nothing."""

    name: str
    summary: str
    run: Callable[[UnitOfWork, Upload, ImportOptions], list[Receipt]] | InSteps
    options: Sequence[str] = TABLE_OPTIONS  # the fields of ImportOptions that it heeds
    columns: Sequence[Column] = ()
    # Where messages depend on each other, this gets all EDIFACT files of a call, and returns receipt lines.
    run_edifact: Callable[[UnitOfWork, Sequence[Upload], ImportOptions], list[str]] | None = None
    parse_edifact: Callable[[Upload], object] = lambda upload: None  # a `parsed_once`, to run before the lock


def reasons_to_refuse(interchange: Interchange) -> list[str]:
    """Files from other systems have wrong counts, which do no harm. One that is cut off or a test does."""
    reasons: list[str] = [
        _("{place}: {text}", place=odd.place, text=odd.text)
        for odd in interchange.oddities
        if odd.code not in _HARMLESS_ODDITIES
    ]
    return [*reasons, _("UNB: the interchange is marked as a test")] if interchange.test else reasons


def describe_gaps(gaps: Iterable[tuple[datetime, datetime]]) -> list[str]:
    """In German time, for a receipt."""
    return [_("{first} to {last}", first=start, last=end) for start, end in gaps]


@dataclass(frozen=True, slots=True)
class Saved:
    """What storing one input adds to its receipt."""

    changed: bool
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def unchanged(what: str) -> Saved:
    return Saved(False, (_("{what}: already stored, nothing changed", what=what),))
