"""`--as-of`: reading the home as it was known earlier."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from adapter.cli.common import home_of, instant
from adapter.errors import Refused

if TYPE_CHECKING:
    from adapter.engine.work import View

AsOf = Annotated[
    str | None,
    typer.Option(metavar="INSTANT|REVISION", help="Use only what was known then, as in 2027-01-24T08:00+01:00."),
]


def knowledge(view: "View", text: str) -> int | datetime:
    """A revision that exists, or an instant."""
    if not re.fullmatch(r"[0-9]{1,18}", text):
        return instant(text)
    if int(text) > view.revision:
        raise Refused(f"There is no revision {text}; the latest is {view.revision}")
    return int(text)


@contextmanager
def reading(context: typer.Context, as_of: str | None) -> Iterator["View"]:
    with home_of(context).read() as view:
        yield view if as_of is None else view.as_of(knowledge(view, as_of))
