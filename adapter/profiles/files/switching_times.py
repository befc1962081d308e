"""Tables of HT/NT switching times by postcode."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count

from adapter.calendar import DAY as ONE_DAY
from adapter.calendar import QUARTER_HOUR, SLOTS, DayType, Season
from adapter.errors import Refused
from adapter.profiles.files.day_names import day_types_in, month_range, months_in, seasons_in, unknown_words
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes, Window
from adapter.tables.columns import CLOCK, DAY, POSTCODE, Column, Kind, identifier
from adapter.tables.conventions import Conventions
from adapter.tables.options import AUTOMATIC, ReadOptions
from adapter.tables.problems import BadCell, shown
from adapter.tables.sheets import Cell
from adapter.tables.table import Row, Table, read_table
from adapter.tables.words import key
from messages.text import _

MAX_POSTCODES_IN_RANGE = 1_000
_EVERYWHERE = ("alle", "all", "uebrige", "alleuebrigen", "sonstige")
_LIST = re.compile(r"\s*(?:[,;/+]|\bund\b|\band\b)\s*")


BY_POINT = "einzeln"  # in place of postcodes


def _places(cell: Cell, conventions: Conventions) -> frozenset[str]:
    return frozenset([BY_POINT]) if key(cell) in (BY_POINT, key("by point")) else _postcodes(cell, conventions)


def _postcodes(cell: Cell, conventions: Conventions) -> frozenset[str]:
    if key(cell) in _EVERYWHERE or str(cell) == "*":
        return frozenset()
    if not isinstance(cell, str) or re.fullmatch(r"\d+\.0", cell):
        return frozenset([POSTCODE.parse(cell, conventions)])
    found: set[str] = set()
    for part in re.split(r"[\s,;/]+", re.sub(r"\s*(?:[-–]|bis)\s*", "-", cell).strip(",; ")):
        first, last = (int(POSTCODE.parse(text, conventions)) for text in (part.split("-")[0], part.split("-", 1)[-1]))
        if not 0 <= last - first < MAX_POSTCODES_IN_RANGE:
            raise BadCell(
                _(
                    "{part} is not a rising range of up to {limit:,} postcodes",
                    part=shown(part),
                    limit=MAX_POSTCODES_IN_RANGE,
                )
            )
        found.update(f"{code:05}" for code in range(first, last + 1))
    return frozenset(found)


def _windows(cell: Cell, conventions: Conventions) -> tuple[Window, ...]:
    if key(cell) in ("", "keine", "none"):
        return ()
    text = re.sub(r"\s*\b(bis|to)\b\s*", "-", re.sub(r"(?i)\s*uhr", "", str(cell)))
    try:
        return tuple(Window.parse(part) for part in _LIST.split(text))
    except Refused as refusal:
        raise BadCell(refusal.reason) from refusal


def _only_known_words(cell: Cell) -> None:
    if unknown_words(cell) or not (key(cell) or cell == "*"):
        raise BadCell(_("{cell} is not understood; examples are Werktag, Sa-So, Winter and Okt-März", cell=shown(cell)))


def _day_types(cell: Cell, conventions: Conventions) -> frozenset[DayType]:
    _only_known_words(cell)
    if seasons_in(cell) or months_in(cell):
        raise BadCell(_("{cell} is not a day type; seasons and months have a column of their own", cell=shown(cell)))
    return frozenset(day_types_in(cell) or DayType)


def _periods(cell: Cell, conventions: Conventions) -> tuple[frozenset[Season], frozenset[int]]:
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    numbered = [re.fullmatch(r"(1[0-2]|0?[1-9])(?: ?- ?(1[0-2]|0?[1-9]))?", part) for part in _LIST.split(text)]
    if all(numbered):
        months = {month for m in numbered if m for month in month_range(int(m[1]), int(m[2] or m[1]))}
        return frozenset(Season), frozenset(months)
    _only_known_words(text)
    if day_types_in(text):
        raise BadCell(_("{cell} is not a season or month; day types have a column of their own", cell=shown(cell)))
    return frozenset(seasons_in(text) or Season), frozenset(months_in(text) or range(1, 13))


COLUMNS = (
    Column("postcode", Kind(_places), ("PLZ", "Postleitzahl", "Postleitzahlen", "postcodes")),
    Column("valid_from", DAY, ("gültig ab", "gültig von")),
    Column("nt", Kind(_windows), ("NT-Zeit", "NT-Zeiten", "Niedertarif", "Niedrigtarif", "Schwachlastzeit")),
    Column("nt_from", CLOCK, ("NT von", "NT ab", "NT-Beginn", "nt_start", "von", "from")),
    Column("nt_to", CLOCK, ("NT bis", "NT-Ende", "nt_end", "bis", "to")),
    Column("days", Kind(_day_types), ("Tage", "Tagestyp", "Tagtyp", "Wochentage", "day_type", "day_types")),
    Column("season", Kind(_periods), ("Saison", "Jahreszeit", "Zeitraum", "Monate", "Monat", "months")),
    Column("date", DAY, ("Datum",)),
    Column("code", identifier(), ("Gebiet", "Zählzeit", "area")),
)


@dataclass(slots=True)
class _Schedule:
    row: int
    rules: list[NtRule] = field(default_factory=list)
    listed: dict[date, tuple[Window, ...]] = field(default_factory=dict)


def read_switching_times(
    name: str,
    data: bytes,
    valid_from: date,
    known: Mapping[frozenset[str], str],
    options: ReadOptions = AUTOMATIC,
) -> tuple[list[SwitchingTimes], tuple[str, ...]]:
    """Postcodes with equal times form an area. One without a code takes its code in `known`, or a new one.

    `valid_from` is for rows that give none.
    """
    table = read_table(name, data, COLUMNS, options)
    if "nt" not in table.headings and not {"nt_from", "nt_to"} <= table.headings.keys():
        raise Refused(
            _("{place}: needs the column nt (22:00-06:00), or the columns nt_from and nt_to", place=table.place)
        )
    schedules: dict[tuple[date, str | None, str | None], _Schedule] = {}
    for row in table:
        for column in ("valid_from", "postcode"):
            if column in table.headings and row[column] is None:
                cause = _("is empty") if column == "valid_from" else _("is empty; write 'alle' for all other postcodes")
                table.reject(row, cause, column)
        if BY_POINT in (row["postcode"] or ()) and not row["code"]:
            table.reject(row, _("times for single points need a code, by which a point is given them"))
        windows = _windows_of(table, row)
        for postcode in sorted(row["postcode"] or ()) or [None]:
            schedule = schedules.setdefault(
                (row["valid_from"] or valid_from, row["code"], postcode), _Schedule(row.number)
            )
            if row["date"]:
                schedule.listed[row["date"]] = schedule.listed.get(row["date"], ()) + windows
            elif windows:
                seasons, months = row["season"] or (frozenset(Season), frozenset(range(1, 13)))
                schedule.rules.append(NtRule(windows, row["days"] or frozenset(DayType), seasons, months))
    areas = list(_areas(table, schedules, dict(known)))
    table.check()
    return areas, table.assumed


def _windows_of(table: Table, row: Row) -> tuple[Window, ...]:
    start: timedelta | None = row["nt_from"]
    end: timedelta | None = row["nt_to"]
    if start is None or end is None:
        if row["nt"] is None or start is not None or end is not None:
            table.reject(row, _("gives no complete NT time"))
        return tuple(row["nt"] or ())
    if start % QUARTER_HOUR or end % QUARTER_HOUR or (start == end and start):
        table.reject(row, _("NT must start and end on different quarter-hours; the whole day is 00:00 to 24:00"))
        return ()
    return (*(row["nt"] or ()), Window(start % ONE_DAY // QUARTER_HOUR, end // QUARTER_HOUR or SLOTS))


def _areas(
    table: Table,
    schedules: Mapping[tuple[date, str | None, str | None], _Schedule],
    codes: dict[frozenset[str], str],
) -> Iterator[SwitchingTimes]:
    alike: dict[object, list[tuple[date, str | None, str | None]]] = defaultdict(list)
    for (start, code, postcode), schedule in schedules.items():
        same = (frozenset(schedule.rules), frozenset(schedule.listed.items()))
        alike[start, code, postcode is None, postcode == BY_POINT, same].append((start, code, postcode))
    taken = {*codes.values(), *(code for _start, code, _postcode in schedules)}
    free = (code for n in count(2) if (code := f"ZT{n}" if n < 10 else f"Z{n}") not in taken)
    claimed: dict[tuple[date, str | None], int] = {}
    for members in alike.values():
        (start, code, place), schedule = members[0], schedules[members[0]]
        if by_point := place == BY_POINT:
            members = []
        postcodes = frozenset(postcode for _start, _code, postcode in members if postcode)
        code = code or codes.get(postcodes) or codes.setdefault(postcodes, next(free))
        for claim in (
            _("the code {code}", code=code),
            *(_("postcode {postcode}", postcode=postcode or "alle") for _start, _code, postcode in members),
        ):
            if claimed.setdefault((start, claim), schedule.row) != schedule.row:
                table.reject(
                    schedule.row,
                    _(
                        "{claim} has other times from the same day in row {claimed}",
                        claim=claim,
                        claimed=claimed[start, claim],
                    ),
                )
        try:
            yield SwitchingTimes(
                code, start, tuple(dict.fromkeys(schedule.rules)), postcodes, schedule.listed, by_point
            )
        except Refused as refusal:
            table.reject(schedule.row, refusal.reason)
