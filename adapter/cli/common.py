"""The options and arguments that commands share."""

import getpass
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from adapter.cli.output import ProgressLine, in_words
from adapter.errors import Refused, WrongCall
from adapter.wording import progress_text
from messages.text import _

if TYPE_CHECKING:
    from adapter.engine.home import Home
    from adapter.engine.work import Snapshot
    from adapter.store.revisions import Cause

_YEARS = range(1990, 2100)


@dataclass(frozen=True)
class Call:
    """The global options."""

    home: Path | None
    now: datetime | None

    @property
    def folder(self) -> Path:
        return self.home or Path()


def call_of(context: typer.Context) -> Call:
    return cast(Call, context.obj)


def home_of(context: typer.Context) -> "Home":
    """The home, open until the command ends."""
    from adapter.bootstrap import open_home

    call = call_of(context)
    home = context.with_resource(open_home(call.folder, call.now))
    line = ProgressLine()
    home.show_progress = lambda title, done, total: line.show(progress_text(title, done, total))
    return home


def has_home(context: typer.Context) -> bool:
    """For commands that also work without one."""
    return (call_of(context).folder / "operator.toml").exists()


def actor() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user need not have a name
        return "command line"


def cause_of(context: typer.Context) -> "Cause":
    from adapter.store.revisions import Cause

    return Cause("command", context.command_path.partition(" ")[2], actor())


def day(text: str) -> date:
    """2027-02-01 or 1.2.2027."""
    german = re.fullmatch(r"(\d{1,2})\.(\d{1,2})\.(\d{4})", text)
    try:
        value = date(*map(int, reversed(german.groups()))) if german else date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(
            in_words(_("{text!r} is not a date such as 2027-02-01 or 01.02.2027", text=text))
        ) from None
    _check_year(text, value.year)
    return value


def instant(text: str) -> datetime:
    try:
        value = datetime.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(
            in_words(_("{text!r} is not an instant such as 2027-01-24T08:00+01:00", text=text))
        ) from None
    if value.tzinfo is None:
        raise typer.BadParameter(in_words(_("{text!r} needs its offset, as in 2027-01-24T08:00+01:00", text=text)))
    _check_year(text, value.year)
    return value.astimezone(UTC)


def month(text: str) -> date:
    """2027-02 or 02.2027."""
    match = re.fullmatch(r"(?P<year>\d{4})-(?P<month>\d\d?)", text) or re.fullmatch(
        r"(?P<month>\d\d?)[./](?P<year>\d{4})", text
    )
    if match is None or not 1 <= int(match["month"]) <= 12:
        raise typer.BadParameter(in_words(_("{text!r} is not a month such as 2027-02 or 02.2027", text=text)))
    return day(f"1.{match['month']}.{match['year']}")


def number(text: str) -> Decimal:
    """With a decimal point. A comma could be either mark, so it is refused."""
    if not re.fullmatch(r"-?[0-9]{1,12}(\.[0-9]{1,9})?", text):
        raise typer.BadParameter(
            in_words(_("{text!r} is not a number such as 3500 or 2.922, without thousands marks", text=text))
        )
    return Decimal(text)


def pairs(texts: list[str], option: str) -> dict[str, str]:
    split = [text.partition("=") for text in texts]
    if not all(old and new for old, __, new in split):
        raise WrongCall(_("{option} takes OLD=NEW, such as H0=H25", option=option))
    return {old: new for old, __, new in split}


def period(first: date, last: date) -> tuple[date, date]:
    """`--from` and `--to` as a half-open period."""
    if last < first:
        raise WrongCall(_("--to {last} lies before --from {first}", last=last, first=first))
    return first, last + timedelta(days=1)


def _check_year(text: str, year: int) -> None:
    if year not in _YEARS:
        raise typer.BadParameter(
            in_words(
                _(
                    "{text!r} is not between the years {first_year} and {last_year}",
                    text=text,
                    first_year=_YEARS[0],
                    last_year=_YEARS[-1],
                )
            )
        )


Received = Annotated[
    date | None, typer.Option(parser=day, metavar="DATE", help="The day on which the letter arrived; else today.")
]
From = Annotated[date, typer.Option("--from", parser=day, metavar="DATE", help="The first day.")]
To = Annotated[date, typer.Option("--to", parser=day, metavar="DATE", help="The last day, included.")]
Month = Annotated[date, typer.Option("--month", parser=month, metavar="YYYY-MM", help="The month.")]
Malo = Annotated[str, typer.Argument(metavar="MALO", help="The point's Marktlokations-ID.")]


AsOf = Annotated[
    str | None,
    typer.Option(metavar="INSTANT|REVISION", help="Use only what was known then, as in 2027-01-24T08:00+01:00."),
]


def knowledge(snapshot: "Snapshot", text: str) -> int | datetime:
    """A revision that exists, or an instant."""
    if not re.fullmatch(r"[0-9]{1,18}", text):
        return instant(text)
    if int(text) > snapshot.revision:
        raise Refused(_("There is no revision {text}; the latest is {revision}", text=text, revision=snapshot.revision))
    return int(text)


@contextmanager
def reading(context: typer.Context, as_of: str | None) -> Iterator["Snapshot"]:
    with home_of(context).read() as snapshot:
        yield snapshot if as_of is None else snapshot.as_of(knowledge(snapshot, as_of))
