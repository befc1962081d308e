"""Changes from a table, such as the yearly forecasts of all points. They are mass work."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce
from itertools import compress, count, islice
from operator import itemgetter, ne
from typing import Any, NamedTuple

from adapter.engine.feature import Step, TaskKind
from adapter.engine.home import Home
from adapter.engine.mass_work import MassWork, Order, portions
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.master_data.changes import Changed, Decided, carry_out, check, preview
from adapter.master_data.files.changes import CHANGE_COLUMNS, VALUE_NAMES
from adapter.master_data.rules.change import DETAIL_FIELDS, Change
from adapter.register import FOREVER, Timeline
from adapter.store.revisions import Cause
from adapter.tables import AUTOMATIC, ReadOptions, read_table
from adapter.tables.table import Table
from messages.text import _, joined

_NAMES = (*VALUE_NAMES, "bilanzkreis", *DETAIL_FIELDS)
_DETAILS = frozenset(DETAIL_FIELDS)

LEFT_OUT = TaskKind(
    "changes.left-out",
    _("Rows of {file} were left out, because their points or the date changed after the check: {problems}"),
)


@dataclass(frozen=True, slots=True)
class ChangeFile:
    """`agreed` and `correction` are those of `change_point`."""

    name: str
    content: bytes
    reason: str = ""  # for rows that give none
    agreed: bool = False
    correction: bool = False
    options: ReadOptions = AUTOMATIC
    dry_run: bool = False


class _Row(NamedTuple):
    """Steps store it."""

    start: date
    number: int
    end: date | None
    reason: str
    values: dict[str, Any]

    def change(self) -> Change:
        if _DETAILS.isdisjoint(self.values):
            return Change(self.start, self.end or FOREVER, **self.values)
        values = {name: value for name, value in self.values.items() if name not in _DETAILS}
        details = {name: value for name, value in self.values.items() if name in _DETAILS}
        return Change(self.start, self.end or FOREVER, details=details, **values)


_Point = tuple[str, list[_Row]]
_Reject = Callable[[int, str], None]


class _Points:
    """A file's rows by point. Each is one flat tuple until it is asked for, which takes a third of the memory."""

    def __init__(self, table: Table, reason: str) -> None:
        self._names = [name for name in _NAMES if name in table.headings]
        self._reason = reason
        self._rows: list[tuple[Any, ...]] = []
        cells = itemgetter("malo", "valid_from", "valid_to", "reason", *self._names)
        try:
            for row in table:
                self._rows.append((row.number, *cells(row)))
        except Refused:
            if not self._rows:
                raise  # otherwise the good rows are checked as well, and `table.check` names all that is wrong
        self._rows.sort(key=itemgetter(1))
        malos = [None, *map(itemgetter(1), self._rows), None]
        self._bounds = array("L", compress(count(), map(ne, malos, islice(malos, 1, None))))
        self.row_count = len(self._rows)

    def __len__(self) -> int:
        return len(self._bounds) - 1

    def __getitem__(self, place: int) -> _Point:
        """In the order of their IDs. A point's rows are in the file's order."""
        own, rows = self._rows[self._bounds[place] : self._bounds[place + 1]], []
        for number, _malo, start, end, reason, *cells in own:
            values = {name: value for name, value in zip(self._names, cells, strict=True) if value is not None}
            rows.append(_Row(start, number, end, reason or self._reason, values))
        return own[0][1], rows


def change_points(home: Home, cause: Cause, file: ChangeFile) -> Changed:
    """`change_point` for each row. One bad row refuses all. A point's rows apply in the order of their dates."""
    table = read_table(file.name, file.content, CHANGE_COLUMNS, file.options)
    points = _Points(table, file.reason)
    terms = {"agreed": file.agreed, "correction": file.correction}
    order = Order(_("Changes of {file}", file=file.name), {"file": file.name, **terms})
    rows = points.row_count
    with CHANGING.turn(home):
        with home.read() as snapshot:
            shown = _check_all(home, snapshot, table, points, order, dry_run=file.dry_run)
        del points
        if file.dry_run:
            return shown
        with home.write(cause) as work:
            work.audit("change.file", name=file.name, rows=rows, **terms)
            shown = reduce(Changed.plus, CHANGING.begin_at_once(work, order), shown)
        return reduce(Changed.plus, CHANGING.rest(home), shown)


def _check_all(
    home: Home, snapshot: Snapshot, table: Table, points: _Points, order: Order, *, dry_run: bool
) -> Changed:
    """Fill the order supplier by supplier, so that a step's notices share few interchanges."""
    shown = Changed([], [])
    by_supplier: dict[str, list[int]] = defaultdict(list)
    for places in portions(range(len(points))):
        portion = [points[place] for place in places]
        timelines = snapshot.register.timelines([malo for malo, _rows in portion])
        for place, (malo, rows) in zip(places, portion, strict=True):
            if malo in timelines:
                by_supplier[timelines[malo].supplier_on(rows[0].start) or ""].append(place)
                continue
            for row in rows:
                table.reject(row.number, _("{malo} is not a point in the register", malo=malo), "malo")
        decided, warnings = _decide(snapshot, portion, timelines, order.details, table.reject)
        if dry_run:
            shown = shown.plus(preview(snapshot, decided, warnings))
        home.show_progress(_("Check of {file}", file=order.details["file"]), places[-1] + 1, len(points))
    table.check()
    for places in portions([place for supplier in sorted(by_supplier) for place in by_supplier[supplier]]):
        order.add([points[place] for place in places], len(places))
    return shown._replace(assumed=table.assumed)


def _decide(
    snapshot: Snapshot, points: Iterable[_Point], timelines: dict[str, Timeline], terms: Any, reject: _Reject
) -> tuple[list[tuple[str, Decided]], list[str]]:
    decided, warnings = [], []
    for malo, rows in points:
        timeline, previous_start = timelines.get(malo), None
        for row in sorted(rows) if timeline else ():
            assert timeline
            one, problems, stopped = check(
                snapshot, malo, timeline, row.change(), row.reason, terms["agreed"], terms["correction"]
            )
            if row.start == previous_start:
                problems.append(_("an earlier row changes {malo} from the same day", malo=malo))
            previous_start = row.start
            for problem in problems:
                reject(row.number, problem)
            if not problems:
                timeline = one.planned.timeline
                decided.append((malo, one))
                warnings += stopped
    return decided, warnings


def _change_some(work: UnitOfWork, step: Step) -> Changed:
    points: Sequence[_Point] = [(malo, [_Row(*row) for row in rows]) for malo, rows in step.content]
    timelines = work.register.timelines([malo for malo, _rows in points])
    left_out: list[str] = []

    def reject(number: int, problem: str) -> None:
        left_out.append(_("row {row}: {problem}", row=number, problem=problem))

    for malo, rows in points:
        if malo not in timelines:
            reject(rows[0].number, _("{malo} is not a point in the register", malo=malo))
    decided, warnings = _decide(work, points, timelines, step.details, reject)
    if left_out:
        details = {"file": step.details["file"], "problems": joined(left_out, "; ")}
        work.open_task(LEFT_OUT, work.number(), **details)
        warnings.append(LEFT_OUT.fill(details))
    return carry_out(work, decided, warnings)


CHANGING = MassWork("changes", _change_some)
