"""The public Python API, as docs/python.md describes it. All else in `adapter` is internal.

As on the command line, `first` and `last` are both included. A `Home` is opaque: pass it on, and close it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

from adapter.bootstrap import create_home, open_home
from adapter.calendar import DAY
from adapter.engine.home import Home
from adapter.engine.importing import Upload
from adapter.engine.relay import relay
from adapter.errors import Refused, WrongCall
from adapter.imports import OPTIONS, parse_options, run_import
from adapter.operations import receiving
from adapter.operations.receiving import tick as _tick
from adapter.profiles.rules.base import Floats
from adapter.profiles.sums import Curves, partial_sums
from adapter.profiles.sums.single import profile_kw
from adapter.register import PointData

__all__ = [
    "Curve",
    "Home",
    "PointData",
    "Received",
    "Refused",
    "WrongCall",
    "create_home",
    "import_file",
    "open_home",
    "point",
    "receive",
    "standard_profile",
    "sums",
    "tick",
]

_ACTOR = "python"


@dataclass(frozen=True, eq=False)
class Curve:
    starts: list[datetime]  # of the quarter-hours, in UTC
    kw: Floats


@dataclass(frozen=True)
class Received:
    status: str  # "handled", "repeat" or "quarantined"
    reason: str | None


def standard_profile(name: str, first: date, last: date, annual_kwh: Decimal | int, state: str | None = None) -> Curve:
    """A built-in profile, with the holidays of a federal state or else the nationwide ones."""
    curves = Curves(None, first, last + DAY)
    data = PointData(profile=name, annual_kwh=Decimal(annual_kwh), state=state)
    return Curve(curves.grid.starts(), profile_kw(curves, data))


def import_file(
    home: Home, kind: str, path: Path | str, options: Mapping[str, str] | None = None, *, dry_run: bool = False
) -> list[str]:
    """As the command `import KIND`, whose options are given by name and as text. Returns the receipt's lines."""
    if unknown := sorted(set(options or {}) - OPTIONS.keys()):
        raise WrongCall(f"there is no option {unknown[0]!r}; choose from {', '.join(OPTIONS)}")
    upload = Upload(Path(path).name, Path(path).read_bytes())
    receipts = run_import(home, kind, [upload], parse_options(options or {}), dry_run=dry_run, actor=_ACTOR)
    return [line for receipt in receipts for line in receipt.lines()]


def receive(home: Home, name: str, content: bytes, sender: str | None = None) -> Received:
    """As the command `receive`: handle one file, and send the immediate answers."""
    (delivery,) = receiving.receive(home, [(name, content)], "command", _ACTOR, sender)
    relay(home)
    return Received(delivery.status, delivery.reason)


def tick(home: Home) -> list[str]:
    """As the command `tick`. Returns the names of the files sent; a source that failed is raised afterwards."""
    collected, sent = _tick(home)
    if collected.errors:
        raise Refused("not every source could be read", collected.errors)
    return [dispatch.name for dispatch in sent]


def point(home: Home, malo: str, on: date, *, as_of: datetime | None = None) -> PointData | None:
    """None if the point is not in the grid on that day."""
    with home.read(as_of) as snapshot:
        return snapshot.register.timeline(malo).on(on)


def sums(home: Home, first: date, last: date, *, as_of: datetime | None = None) -> dict[tuple[str, str], Curve]:
    """Unrounded power by Bilanzkreis and kind. Raises Refused if any of it lacks data."""
    with home.read(as_of) as snapshot:
        found = partial_sums(snapshot, first, last + DAY)
        if found.failures:
            raise Refused("some sums cannot be computed", (f"{f.bilanzkreis}: {f.reason}" for f in found.failures))
        starts = found.grid.starts()
        return {(name, kind.value): Curve(starts, kw) for (name, kind), kw in found.by_bilanzkreis().items()}
