"""Opening a home, and handing it files. A `Home` is opaque: pass it on, and close it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adapter import bootstrap
from adapter.api import arguments
from adapter.api.arguments import AsOf, Day, FileName, Instant
from adapter.engine.home import Home
from adapter.engine.importing import Upload
from adapter.engine.relay import relay
from adapter.errors import Refused, WrongCall
from adapter.imports import OPTIONS, parse_options, run_import
from adapter.operations import receiving
from adapter.operations.receiving import tick as run_tick
from adapter.register import PointData
from adapter.tables import read_file
from adapter.wording import os_error
from messages.errors import as_bytes, wrong_type
from messages.text import _

_ACTOR = "python"


@dataclass(frozen=True)
class Received:
    status: str  # "handled", "repeat" or "quarantined"
    reason: str | None


def create_home(folder: FileName, keys: Mapping[str, Any], now: Instant | None = None) -> Home:
    """As `init`, from dotted keys such as `preset` and `operator.mp_id`. With `now` it is a rehearsal home."""
    folder, keys = arguments.path("folder", folder), arguments.mapping("keys", keys)
    for key, value in keys.items():
        try:
            str(value).encode()
        except ValueError:
            raise WrongCall(_("the value of {name} cannot be written to a file", name=key)) from None
    with _file_errors_refused(folder):
        return bootstrap.create_home(folder, keys, None if now is None else arguments.instant("now", now))


def open_home(folder: FileName, now: Instant | None = None) -> Home:
    """Open a home that `create_home` or `slp-adapter init` made. `now` replaces the clock."""
    folder = arguments.path("folder", folder)
    with _file_errors_refused(folder):
        return bootstrap.open_home(folder, None if now is None else arguments.instant("now", now))


def import_file(
    home: Home, kind: str, path: FileName, options: Mapping[str, str] | None = None, *, dry_run: bool = False
) -> list[str]:
    """As the command `import KIND`. Returns the receipt's lines.

    Options are given by name and as text, a flag as "yes" or "no": `{"station": "10857", "forecast": "yes"}`.
    """
    home, kind, path = arguments.home(home), arguments.text("kind", kind), arguments.path("path", path)
    options = arguments.mapping("options", {} if options is None else options)
    dry_run = arguments.flag("dry_run", dry_run)
    for name, value in options.items():
        if name not in OPTIONS:
            raise WrongCall(_("there is no option {name!r}; choose from {names}", name=name, names=list(OPTIONS)))
        if not isinstance(value, str):
            raise wrong_type(name, value, " | ".join(repr(str(one)) for one in OPTIONS[name].choices) or "str")
        arguments.text(name, value.strip())
    upload = Upload(path.name, read_file(path))
    receipts = run_import(home, kind, [upload], parse_options(options), dry_run=dry_run, actor=_ACTOR)
    return [line for receipt in receipts for line in receipt.lines()]


def receive(home: Home, name: str, content: bytes, sender: str | None = None) -> Received:
    """As the command `receive`: handle one file, and send the immediate answers.

    `sender` is the MP-ID of the partner from whom the file is known to come. A supplier's list may not name it.
    """
    if not isinstance(name, str):
        raise wrong_type("name", name, "str")
    file = (name, as_bytes("content", content))
    sender = None if sender is None else arguments.identifier("sender", sender)
    (delivery,) = receiving.receive(arguments.home(home), [file], "command", _ACTOR, sender)
    relay(home)
    return Received(delivery.status, delivery.reason)


def tick(home: Home) -> list[str]:
    """As the command `tick`. Returns the names of the files sent; a source that failed is raised afterwards."""
    collected, sent = run_tick(arguments.home(home))
    if collected.errors:
        raise Refused(_("not every source could be read"), collected.errors)
    return [dispatch.name for dispatch in sent]


def point(home: Home, malo: str, on: Day, *, as_of: AsOf = None) -> PointData | None:
    """One point's master data on a day; None if it is not in the grid then."""
    with arguments.reading(home, as_of) as snapshot:
        return snapshot.register.timeline(arguments.identifier("malo", malo)).on(arguments.day("on", on))


@contextmanager
def _file_errors_refused(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Refused(_("{file}: {reason}", file=error.filename or folder, reason=os_error(error))) from error
