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
    from adapter.engine.work import Snapshot

AsOf = Annotated[
    str | None,
    typer.Option(metavar="INSTANT|REVISION", help="Use only what was known then, as in 2027-01-24T08:00+01:00."),
]


def knowledge(snapshot: "Snapshot", text: str) -> int | datetime:
    """A revision that exists, or an instant."""
    if not re.fullmatch(r"[0-9]{1,18}", text):
        return instant(text)
    if int(text) > snapshot.revision:
        raise Refused(f"There is no revision {text}; the latest is {snapshot.revision}")
    return int(text)


@contextmanager
def reading(context: typer.Context, as_of: str | None) -> Iterator["Snapshot"]:
    with home_of(context).read() as snapshot:
        yield snapshot if as_of is None else snapshot.as_of(knowledge(snapshot, as_of))
