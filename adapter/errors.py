"""The two ways in which the product says no. Anything else that is raised is our own fault."""

from collections.abc import Iterable

from messages.errors import WrongCall
from messages.text import joined

__all__ = ["Refused", "WrongCall"]


class Refused(Exception):
    """The input cannot be accepted, and nothing of it was stored. Exit status 1.

    `problems` holds one line for each bad row or value, with its place and cause.
    """

    def __init__(self, reason: str, problems: Iterable[str] = ()) -> None:
        self.reason = reason
        self.problems = tuple(problems)
        super().__init__(joined((reason, *self.problems), "\n  "))
