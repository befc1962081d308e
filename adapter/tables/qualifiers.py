"""Columns that say what a row is about, such as its zone, auction, direction or status.

None is passed over in silence: it selects rows, raises a question, or is quoted in the receipt.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from enum import Enum
from functools import lru_cache
from itertools import groupby
from typing import NoReturn

from adapter.errors import Refused, WrongCall
from adapter.tables.problems import shown
from adapter.tables.sheets import Cell, RawRow
from adapter.tables.words import key, without_brackets
from messages.text import _, joined

_LISTED = 8


class Aspect(Enum):
    """What a column says about its row, with the headings under which it stands."""

    ZONE = "area areaname mapcode zone biddingzone marketarea country gebiet gebotszone marktgebiet preiszone land"
    AUCTION = "sequence sequenz auction auktion market markt product produkt"
    CURRENCY = "currency waehrung"
    DIRECTION = "direction flowdirection richtung energierichtung lieferrichtung obis obiscode obiskennzahl kennzahl"
    LOCATION = "malo maloid marktlokation marktlokationsid melo meloid messlokation zaehlpunkt meteringpoint"
    STATUS = "status wertstatus messwertstatus quality qualitaet"
    UNIT = "unit einheit masseinheit"


class Status(Enum):
    """How good a value is, with the words, letters and MSCONS codes for it."""

    TRUE = "true wahr wahrerwert w 220 abgelesen gemessen measured ok gueltig valid final endgueltig"
    SUBSTITUTE = "substitute ersatzwert e 67 geschaetzt estimated interpoliert"
    PROVISIONAL = "provisional vorlaeufig vorlaeufigerwert v z18"
    UNUSABLE = "unusable nichtverwendbar nichtverwendbarerwert 20 ungueltig invalid gestoert fehlt fehlend missing"


# For an aspect, whether a row with this label is one that the caller wants.
Expected = Mapping[Aspect, Callable[[str], bool]]

_ASPECTS = {name: aspect for aspect in Aspect for name in aspect.value.split()}
_STATUSES = {name: status for status in Status for name in status.value.split()} | {"": Status.TRUE}
_FEED_IN = re.compile(r"(?i)einspeis|erzeug|feed.?in|export|generation|^A-$|^-A$|(^|:)2\.\d+\.\d")
_WITHDRAWAL = re.compile(r"(?i)bezug|verbrauch|entnahme|consumption|import|^A\+$|^\+A$|(^|:)1\.\d+\.\d")


def aspect_of(heading: Cell) -> Aspect | None:
    return _ASPECTS.get(key(without_brackets(heading)))


def is_feed_in(direction: str) -> bool | None:
    """From a word or an OBIS code; None if it tells neither."""
    return True if _FEED_IN.search(direction) else False if _WITHDRAWAL.search(direction) else None


def no_rows_to_choose() -> WrongCall:
    return WrongCall(_("--where chooses rows of a table with headings, and does not apply to this file"))


@lru_cache(maxsize=1024)
def label_of(cell: Cell) -> str:
    """ENTSO-E's `BZN|DE-LU` and `Sequence Sequence 1` give `DE-LU` and `Sequence 1`."""
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).removeprefix("BZN|")
    return "" if text.strip() == "-" else " ".join(word for word, __ in groupby(text.split()))


class Selection:
    """The rows that count, by `--where` and by the `examined` columns.

    Without `expected`, those columns are only quoted. With it, one that mixes several series, or holds none
    that is expected, is a question.
    """

    def __init__(
        self,
        place: str,
        headings: Sequence[str],
        examined: Collection[int],
        rows: Iterable[RawRow],
        where: str | None,
        expected: Expected | None,
    ) -> None:
        self._place, self._headings, self._expected = place, headings, expected
        self.notes: list[str] = []
        self.labels: dict[int, Counter[str]] = {}  # of the rows that count, by column
        self._kept: dict[int, set[str]] = {}
        self._statuses: dict[int, dict[str, Status]] = {}
        picked = self._picked(where)
        positions = [*picked, *(at for at in examined if at not in picked)]
        combinations = Counter(tuple(_label(cells, at) for at in positions) for __, cells in rows) if positions else {}
        for index, position in enumerate(positions):
            counts: Counter[str] = Counter()
            for labels, count in combinations.items():
                counts[labels[index]] += count
            kept = self._judge(position, counts, picked.get(position))
            combinations = {labels: count for labels, count in combinations.items() if labels[index] in kept}

    @property
    def leaves_rows_out(self) -> bool:
        return bool(self._kept or self._statuses)

    def keeps(self, cells: Sequence[Cell]) -> bool:
        """Whether the row belongs to the chosen series, whatever its status."""
        return all(_label(cells, at) in kept for at, kept in self._kept.items())

    def status(self, cells: Sequence[Cell]) -> Status:
        """The worst that the row's status columns say."""
        found = [statuses[_label(cells, at)] for at, statuses in self._statuses.items()]
        return max(found, key=list(Status).index) if found else Status.TRUE

    def said(self, aspect: Aspect) -> list[str]:
        return [one for at, counts in self.labels.items() if aspect_of(self._headings[at]) is aspect for one in counts]

    def advice(self) -> list[str]:
        """For a file that has a time twice: the columns that may tell its rows apart."""
        mixed = [at for at, counts in self.labels.items() if len(counts) > 1 and at not in self._statuses]
        return [self._choice(at, self.labels[at]) for at in mixed]

    def _picked(self, where: str | None) -> dict[int, list[str]]:
        picked = {}
        for condition in where.split(";") if where else ():
            name, __, labels = (part.strip() for part in condition.partition("="))
            if not key(name) or not labels:
                raise WrongCall(_("--where takes a column and its values, such as 'Area=AT' or 'Status=W,E'"))
            found = [at for at, heading in enumerate(self._headings) if key(heading) == key(name)]
            if not found:
                raise Refused(
                    _("{place}: --where names {name}, which is no column", place=self._place, name=shown(name))
                )
            picked[found[0]] = [label_of(label).casefold() for label in (labels, *labels.split(","))]
        return picked

    def _judge(self, position: int, counts: Counter[str], picked: Sequence[str] | None) -> set[str]:
        """The labels of the rows that belong to the series."""
        aspect = aspect_of(self._headings[position]) if self._expected is not None else None
        named = {label for label in counts if label}
        wanted = (self._expected or {}).get(aspect) if aspect else None
        kept = set(counts)
        if picked:
            kept = {label for label in named if label.casefold() in picked}
        elif wanted and named:
            kept -= {label for label in named if not wanted(label)}
        elif aspect is Aspect.STATUS and any(key(label) not in _STATUSES for label in named):
            self._ask(position, counts, _("it is not known which of these statuses mark a usable value"))
        elif aspect not in (None, Aspect.STATUS, Aspect.UNIT) and len(named) > 1:
            self._ask(position, counts, _("the file holds several series"))
        if (picked or named) and not kept & named:
            self._ask(position, counts, _("no row is of the kind that is needed"))
        if aspect is Aspect.STATUS:
            statuses = {one: _STATUSES.get(key(one), Status.TRUE) if one in kept else Status.UNUSABLE for one in counts}
            self._statuses[position] = statuses
            self._note(position, counts, {label for label in kept if statuses[label] is not Status.UNUSABLE})
            return set(counts)
        if len(kept) < len(counts):
            self._kept[position] = kept
        self._note(position, counts, kept)
        return kept

    def _note(self, position: int, counts: Counter[str], kept: set[str]) -> None:
        column = shown(self._headings[position])
        self.labels[position] = Counter({label: count for label, count in counts.items() if label and label in kept})
        if self.labels[position]:
            self.notes.append(
                _("Rows taken, by {column}: {labels}.", column=column, labels=_listed(self.labels[position]))
            )
        if others := {label: count for label, count in counts.items() if label not in kept}:
            self.notes.append(_("Rows left out, by {column}: {labels}.", column=column, labels=_listed(others)))

    def _ask(self, position: int, counts: Counter[str], cause: str) -> NoReturn:
        choice = self._choice(position, counts)
        raise Refused(_("{place}: {cause}: {choice}", place=self._place, cause=cause, choice=choice))

    def _choice(self, position: int, counts: Mapping[str, int]) -> str:
        heading = self._headings[position]
        return _(
            "the column {column} says {labels}; choose rows with --where, such as --where {example}",
            column=shown(heading),
            labels=_listed(counts),
            example=shown(f"{heading}={next(filter(None, counts), '')}"),
        )


def _label(cells: Sequence[Cell], position: int) -> str:
    return label_of(cells[position]) if position < len(cells) else ""


def _listed(counts: Mapping[str, int]) -> str:
    listed: list[str] = [
        _("{label} ({count:,})", label=shown(label), count=counts[label]) for label in list(counts)[:_LISTED]
    ]
    if len(counts) > _LISTED:
        listed.append(_("and {count:,} more", count=len(counts) - _LISTED))
    return joined(listed)
