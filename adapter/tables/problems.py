"""Faults with their place in a file, collected so that the user sees them all at once."""

from typing import Self

from adapter.errors import Refused
from messages.text import Text, _, ngettext

MAX_PROBLEMS = 10_000
_MAX_CAUSE = 500


class BadCell(ValueError):
    """One cell cannot be read. The text is the cause, without the place."""


class Problem(Text):
    """A line of `Refused.problems` that also carries its parts, for a page that shows errors by row."""

    row: int | None = None
    column: str | None = None
    cause: str = ""

    @classmethod
    def at(cls, place: str, row: int | None, column: str | None, cause: str) -> Self:
        where = [
            place,
            *([_("row {row}", row=row)] if row else []),
            *([_("column {column!r}", column=column)] if column else []),
        ]
        problem = cls("{where}: {cause}", {"where": where, "cause": cause})
        problem.row, problem.column, problem.cause = row, column, cause
        return problem


class Problems:
    def __init__(self, place: str) -> None:
        self.place = place
        self.found: list[Problem] = []

    def add(self, row: int | None, column: str | None, cause: str) -> None:
        if len(cause) > _MAX_CAUSE:  # it quotes an endless cell
            cause = f"{cause[:100]} ... {cause[-200:]}"
        self.found.append(Problem.at(self.place, row, column, cause))
        if len(self.found) >= MAX_PROBLEMS:
            raise self._refusal(_("reading stopped after {limit:,} problems", limit=MAX_PROBLEMS))

    def check(self) -> None:
        """Refuse the file if anything was found."""
        if self.found:
            raise self._refusal(ngettext("{count} problem", "{count:,} problems", len(self.found)))

    def _refusal(self, what: str) -> Refused:
        # One option answers a doubt for the whole file, and its repeats would bury the other problems.
        alike: dict[str | int, list[Problem]] = {}
        for number, problem in enumerate(sorted(self.found, key=lambda problem: problem.row or 0)):
            alike.setdefault(_advice(problem.cause) or number, []).append(problem)
        listed = [self._for_all(*problems) for problems in alike.values()]
        return Refused(_("{place}: {what}; nothing was taken from the file", place=self.place, what=what), listed)

    def _for_all(self, first: Problem, *others: Problem) -> Problem:
        if not others:
            return first
        more = ngettext(
            "{count} more cell is in the same doubt", "{count:,} more cells are in the same doubt", len(others)
        )
        return Problem.at(self.place, first.row, first.column, _("{cause} ({more})", cause=first.cause, more=more))


def advised(cause: Text, advice: Text) -> Text:
    """A cause, and the option that settles it."""
    return _("{cause}; {advice}", cause=cause, advice=advice)


def _advice(cause: str) -> str | None:
    return str(cause.values["advice"]) if isinstance(cause, Text) and "advice" in cause.values else None


def without_advice(cause: str) -> str:
    """For a partner, who cannot use our options."""
    return str(cause.values["cause"]) if isinstance(cause, Text) and "advice" in cause.values else cause


def shown(cell: object) -> str:
    """A cell for a message: short, quoted, and with control characters escaped."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
