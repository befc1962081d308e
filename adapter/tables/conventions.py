"""How one file writes numbers and dates, found from its own cells when a value could be read in two ways."""

import re
import string
from collections.abc import Callable, Iterable
from functools import cached_property

from adapter.tables.options import ReadOptions
from adapter.tables.problems import BadCell, advised, shown
from adapter.tables.sheets import Cell
from adapter.wording import word
from messages.text import _

EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 3.500
_ROUND_THOUSANDS = re.compile(r"\d\d?[.,]\d\d0")  # 3.500 or 12.400, as people write a year's consumption
SLASHED_DATE = re.compile(r"(\d{1,2})[/-](\d{1,2})[/-](\d{4}|\d\d)(?!\d)")
# The spellings that are numbers under each decimal mark.
SPELLINGS = {
    ".": re.compile(r"[-+]?(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII),
    ",": re.compile(r"[-+]?(?:(?:[1-9]\d{0,2}(?:\.\d{3})+|\d+)(?:,\d*)?|,\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII),
}
MARK_NAMES = {".": "point", ",": "comma"}
# How a program that uses each decimal mark separates fields and writes dates.
_SEPARATORS = {".": ",", ",": ";"}
_DATES = {".": re.compile(r"\s*\d{4}-\d\d-\d\d"), ",": re.compile(r"\s*\d\d?\.\d\d?\.\d\d")}


class Conventions:
    """`numbers` and `dates` give the file's cells of that kind. They are called only when needed."""

    def __init__(
        self,
        options: ReadOptions,
        separator: str = "",
        numbers: Callable[[], Iterable[Cell]] = tuple,
        dates: Callable[[], Iterable[Cell]] = tuple,
    ) -> None:
        self.options = options
        self._separator, self._numbers, self._dates = separator, numbers, dates
        self._assumed: dict[str, None] = {}

    def assume(self, sentence: str) -> None:
        self._assumed[sentence] = None

    @property
    def assumed(self) -> tuple[str, ...]:
        return tuple(self._assumed)

    def decimal_mark(self, text: str, mark: str, thousands_likely: bool) -> str:
        """The decimal mark for a number like `3.500`, in which `mark` stands."""
        if len(self._marks_seen) == 1:
            ((found, example),) = self._marks_seen.items()
            self.assume(
                _(
                    "Numbers have a decimal {mark}, as {example} shows.",
                    mark=word(MARK_NAMES[found]),
                    example=shown(example),
                )
            )
            return found
        if not self._marks_seen and self._separator == _SEPARATORS[mark]:
            sentence = _(
                "Numbers have a decimal {mark}, as {separator!r} separates fields",
                mark=word(MARK_NAMES[mark]),
                separator=self._separator,
            )
            if not thousands_likely:
                self.assume(sentence + ".")
                return mark
            if self._marks_of_dates == {mark} and not self._only_round_thousands:
                self.assume(_("{sentence} and the dates are written to match.", sentence=sentence))
                return mark
        whole, fraction = text.split(mark)
        raise BadCell(
            advised(
                _(
                    "{text} can be {whole}{fraction} or {value:g} with decimals, and the file does not show which",
                    text=shown(text),
                    whole=whole,
                    fraction=fraction,
                    value=float(f"{whole}.{fraction}"),
                ),
                _("say --decimal comma or --decimal point"),
            )
        )

    def day_comes_first(self, text: str) -> bool:
        """For a date like `01/02/2026`."""
        if self.options.date_order:
            return self.options.date_order == "dmy"
        if len(self._orders_seen) != 1:
            raise BadCell(
                advised(
                    _("{text} can be day/month or month/day, and the file does not show which", text=shown(text)),
                    _("say --date-order dmy or --date-order mdy"),
                )
            )
        ((day_first, example),) = self._orders_seen.items()
        self.assume(
            _(
                "Dates are {order}/year, as {example} shows.",
                order=_("day/month") if day_first else _("month/day"),
                example=shown(example),
            )
        )
        return day_first

    @cached_property
    def _marks_seen(self) -> dict[str, str]:
        seen: dict[str, str] = {}
        for cell in self._numbers():
            if isinstance(cell, str) and not cell.isdigit():
                text = "".join(cell.split()).lstrip("−").rstrip(string.ascii_letters + "/")  # 9,9 kWp
                fitting = [mark for mark, spelling in SPELLINGS.items() if spelling.fullmatch(text)]
                if len(fitting) == 1:
                    seen.setdefault(fitting[0], cell)
        return seen

    @cached_property
    def _marks_of_dates(self) -> set[str]:
        return {mark for cell in self._dates() for mark, form in _DATES.items() if form.match(str(cell))}

    @cached_property
    def _only_round_thousands(self) -> bool:
        doubtful = (match[0] for cell in self._numbers() if (match := EITHER_WAY.match(str(cell).strip())))
        return all(map(_ROUND_THOUSANDS.fullmatch, doubtful))

    @cached_property
    def _orders_seen(self) -> dict[bool, str]:
        seen: dict[bool, str] = {}
        for cell in self._dates():
            if isinstance(cell, str) and (match := SLASHED_DATE.match(cell.strip())):
                first, second = int(match[1]), int(match[2])
                if (first > 12) != (second > 12):
                    seen.setdefault(first > 12, match[0])
        return seen
