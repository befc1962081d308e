"""Turns a caller's arguments into the plain values used inside, or raises `WrongCall` with the argument's name."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from decimal import Decimal, InvalidOperation
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from adapter.calendar import DAY
from adapter.engine.home import Home
from adapter.engine.work import Snapshot
from adapter.errors import Refused, WrongCall
from adapter.profiles.sums.curves import checked_grid
from adapter.register import FOREVER
from adapter.tables import AUTOMATIC
from adapter.tables.conventions import Conventions
from adapter.tables.dates import looks_like_moment, parse_day
from messages.errors import wrong_type
from messages.text import _

Day = date | str | np.datetime64  # a Timestamp is a date
Instant = datetime | str
AsOf = Instant | int | None
Number = Decimal | float | str
FileName = str | os.PathLike[str]

Choice = TypeVar("Choice", str, int)

YEARS = range(1900, 2200)
_LARGEST = 10**12


def day(name: str, value: object) -> date:
    if isinstance(value, np.datetime64) and np.datetime_data(value.dtype)[0] not in ("Y", "M", "W"):
        value = value.astype("datetime64[s]").item()
    if type(value) is date:
        return value
    if isinstance(value, date) and not pd.isna(value):
        value = value.isoformat()
    if isinstance(value, str) and looks_like_moment(value) and "/" not in value:  # 02/01/2027 has two readings
        try:
            return parse_day(value, Conventions(AUTOMATIC))
        except ValueError as error:
            raise WrongCall(_("{name}: {reason}", name=name, reason=error)) from None
    raise WrongCall(_("{name} must be a day such as '2027-02-01', not {value}", name=name, value=shown(value)))


def period(first: object, last: object) -> tuple[date, date]:
    """Half-open, and within the years that can be computed."""
    grid = checked_grid(day("first", first), min(day("last", last), FOREVER - DAY) + DAY)
    return grid.start, grid.end


def instant(name: str, value: object) -> datetime:
    moment = value
    if isinstance(value, str):
        with suppress(ValueError):
            moment = datetime.fromisoformat(value)
    if not isinstance(moment, datetime) or moment.tzinfo is None or moment.year not in YEARS:
        text = _("{name} must be an instant with its time zone, such as '2027-01-24T08:00+01:00', not {value}")
        raise WrongCall(text.format(name=name, value=shown(value)))
    return (moment.to_pydatetime(warn=False) if isinstance(moment, pd.Timestamp) else moment).astimezone(UTC)


def number(name: str, value: object) -> Decimal:
    """A float counts as it is printed, so that 0.15 is exactly 0.15."""
    if isinstance(value, Real | Decimal | str) and not isinstance(value, bool):
        with suppress(InvalidOperation, ValueError):
            if (exact := Decimal(str(value))).is_finite() and exact.copy_abs() < _LARGEST:
                return exact
    text = _("{name} must be a finite number with at most 12 digits before the point, not {value}")
    raise WrongCall(text.format(name=name, value=shown(value)))


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, value, "str")
    if not value.isprintable():
        raise WrongCall(_("{name} holds a character that cannot be printed: {value}", name=name, value=shown(value)))
    return str(value)


def identifier(name: str, value: object) -> str:
    """An ID of digits may come as a whole number, as `pandas.read_csv` makes it."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool) and 0 <= int(value) < 10**18
    return str(value) if is_whole else text(name, value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_) and not (isinstance(value, int | None) and value in (0, 1, None)):
        raise wrong_type(name, value, "bool")
    return bool(value)


def choice(name: str, value: object, choices: Collection[Choice]) -> Choice:
    for one in choices:
        if isinstance(value, str | Integral) and value == one:
            return one
    text = _("{name} must be one of {choices}, not {value}")
    raise WrongCall(text.format(name=name, choices=list(choices), value=shown(value)))


def path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(name, value, "str | pathlib.Path")
    with suppress(UnicodeError):
        if b"\0" not in os.fsencode(value):
            return Path(os.fsdecode(value))
    raise WrongCall(_("{name} holds a character that cannot be printed: {value}", name=name, value=shown(value)))


def mapping(name: str, value: object) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise wrong_type(name, value, "dict")
    return {text(_("each key of {name}", name=name), key): item for key, item in value.items()}


def home(value: object) -> Home:
    if not isinstance(value, Home):
        raise wrong_type("home", value, _("what open_home returns"))
    return value


@contextmanager
def reading(of: object, as_of: object = None) -> Iterator[Snapshot]:
    """The home as it was known at an instant or revision, or else as it is now."""
    with home(of).read() as snapshot:
        if as_of is None:
            yield snapshot
        elif isinstance(as_of, Integral) and not isinstance(as_of, bool):
            if not 0 <= int(as_of) <= snapshot.revision:
                text = _("There is no revision {number}; the latest is {latest}")
                raise Refused(text.format(number=shown(as_of), latest=snapshot.revision))
            yield snapshot.as_of(int(as_of))
        else:
            yield snapshot.as_of(instant("as_of", as_of))


def shown(value: object) -> str:
    """A short value as it was given, and anything else by its type."""
    if isinstance(value, str):
        return repr(value[:40])
    is_short = isinstance(value, date | float | Decimal | None) or (isinstance(value, int) and abs(value) < 10**40)
    return str(value)[:40] if is_short else type(value).__name__
