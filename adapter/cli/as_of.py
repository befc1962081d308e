"""The options that the commands on sums and explanations share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated

import typer

from adapter.cli.common import day, home_of, instant
from adapter.errors import Refused, WrongCall

if TYPE_CHECKING:
    from adapter.services.work import View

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


def month(text: str) -> date:
    if not re.fullmatch(r"\d{4}-\d\d", text):
        raise typer.BadParameter(f"{text!r} is not a month such as 2027-02")
    return day(f"{text}-01")


def number(text: str) -> Decimal:
    """With a decimal point. A comma could be either mark, so it is refused."""
    if not re.fullmatch(r"-?[0-9]{1,12}(\.[0-9]{1,9})?", text):
        raise typer.BadParameter(f"{text!r} is not a number such as 3500 or 2.922, without thousands marks")
    return Decimal(text)


def pairs(texts: list[str], option: str) -> dict[str, str]:
    split = [text.partition("=") for text in texts]
    if not all(old and new for old, _, new in split):
        raise WrongCall(f"{option} takes OLD=NEW, such as H0=H25")
    return {old: new for old, _, new in split}


Month = Annotated[date, typer.Option("--month", parser=month, metavar="YYYY-MM", help="The month.")]
