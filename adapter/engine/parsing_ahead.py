"""Lets a file be parsed before the write lock is taken, though its reader runs inside the transaction."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar

from adapter.errors import Refused

File = TypeVar("File")
Result = TypeVar("Result")


class Parsed:
    """What the parsers made of each file: a result or a refusal."""

    def __init__(self) -> None:
        self._found: dict[tuple[object, object], Any] = {}

    @contextmanager
    def in_use(self) -> Iterator[None]:
        token = _IN_USE.set(self)
        try:
            yield
        finally:
            _IN_USE.reset(token)

    def result(self, parse: Callable[[File], Result], file: File) -> Result:
        if (parse, file) not in self._found:
            try:
                self._found[parse, file] = parse(file)
            except Refused as refusal:
                self._found[parse, file] = refusal
        found: Result | Refused = self._found[parse, file]
        if isinstance(found, Refused):
            raise found
        return found


_IN_USE: ContextVar[Parsed | None] = ContextVar("parsed", default=None)


def parsed_once(parse: Callable[[File], Result]) -> Callable[[File], Result]:
    """While a `Parsed` is in use, the parser does not work on a file twice."""

    @wraps(parse)
    def remembering(file: File) -> Result:
        return (_IN_USE.get() or Parsed()).result(parse, file)

    return remembering
