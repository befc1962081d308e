"""Hands each invoice to accounting exactly once, in numbered booking files."""

import os
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time
from pathlib import Path

from adapter.calendar import DAY, at, local_day
from adapter.engine.holds import refuse_if_held
from adapter.engine.home import Home
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.settlement import datev
from adapter.settlement.ledger import InvoiceQuery, list_invoices
from adapter.settlement.store import bookings
from adapter.settlement.store.bookings import Booking
from adapter.store.revisions import Cause
from adapter.tables.writer import write_csv
from adapter.wording import os_error
from messages.datev import FILE_PREFIX, MAX_POSTINGS
from messages.text import _

_STAGED = ".part"
BOOKING_COLUMNS = (
    *("booking", "number", "kind", "cancels", "issued", "due", "debtor_number", "supplier", "supplier_name", "malo"),
    *("from", "to", "mehrmenge_kwh", "mehrmenge_eur", "mindermenge_kwh", "mindermenge_eur", "net_eur"),
    *("vat_percent", "vat_eur", "gross_eur", "reverse_charge", "self_billed"),
)


@dataclass(frozen=True)
class BookingRequest:
    issued_last: date | None = None  # later invoices wait for the next booking


def book(work: UnitOfWork, request: BookingRequest) -> Booking | None:
    """Put the unbooked invoices into a new one, as far as one file holds them. None if there are none."""
    refuse_if_held(work)
    if work.shadow.is_running:
        raise Refused(_("this is a shadow home; its invoices were never sent, and cannot be booked"))
    ends, limit = [request.issued_last + DAY] if request.issued_last else [], None
    if work.settings.datev.consultant and (earliest := bookings.earliest_unbooked(work.connection)):
        ends.append(datev.fiscal_year(work.settings.datev, local_day(earliest))[1])
        limit = MAX_POSTINGS
    if booking := bookings.add(work.connection, work.now, at(min(ends), time()) if ends else None, limit):
        if _is_datev(work, booking):
            datev.check(work, booking)
        work.audit("invoice.book", booking=booking.number, invoices=booking.invoices)
    return booking


def book_for_download(work: UnitOfWork, request: BookingRequest) -> Booking | None:
    """A clerk hands this one to accounting, so no export may write it as well."""
    if booking := book(work, request):
        bookings.move(work.connection, booking.number, None, _file_name(work, booking))
    return booking


def list_bookings(snapshot: Snapshot) -> list[Booking]:
    return bookings.every(snapshot.connection)


def booking_file(snapshot: Snapshot, number: int) -> tuple[str, bytes]:
    """Its name and content."""
    booking = next((one for one in list_bookings(snapshot) if one.number == number), None)
    if booking is None:
        raise Refused(_("there is no booking {number}", number=number))
    if booking.path == bookings.LOST:
        raise Refused(_("booking {number} was made after the backup; only accounting has its file", number=number))
    if _is_datev(snapshot, booking):
        return _file_name(snapshot, booking), datev.batch_file(snapshot, booking)
    entries = list_invoices(snapshot, InvoiceQuery(booking=number))
    rows = ([entry[column] for column in BOOKING_COLUMNS] for entry in entries)
    return _file_name(snapshot, booking), write_csv(BOOKING_COLUMNS, rows, german=True)


def export_bookings(home: Home, cause: Cause, request: BookingRequest, folder: Path) -> Iterator[tuple[Booking, Path]]:
    """Book what is new, and write each booking that has no file yet.

    A file is written under a hidden name, then recorded, then renamed. So the next export can finish one that
    stopped at any step, and never repeats a file that accounting may have taken away.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with home.write(cause) as work:
            while book(work, request):
                pass
            unfinished = (one for one in list_bookings(work) if not one.path or one.path.endswith(_STAGED))
            named = [(booking, _file_name(work, booking)) for booking in unfinished]
        for booking, name in named:
            staged = Path(booking.path) if booking.path else _stage(home, cause, booking, folder / name)
            if staged is None:
                continue
            if _reveal(staged, target := staged.with_name(name)):
                yield booking, target
            with home.write(cause) as work:
                bookings.move(work.connection, booking.number, str(staged), str(target))
    except OSError as error:
        text = _("cannot write to {folder}: {cause}. The next export makes up for it.")
        raise Refused(text.format(folder=str(folder), cause=os_error(error))) from error


def _stage(home: Home, cause: Cause, booking: Booking, target: Path) -> Path | None:
    """None if another export has taken this booking."""
    if target.exists():
        raise Refused(_("{path} exists already, and is not overwritten; choose another folder", path=str(target)))
    with home.read() as snapshot:
        _name, content = booking_file(snapshot, booking.number)
    staged = target.absolute().with_name(f".{target.stem}.{secrets.token_hex(4)}{_STAGED}")
    with staged.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    with home.write(cause) as work:
        is_ours = bookings.move(work.connection, booking.number, None, str(staged))
    if not is_ours:
        staged.unlink()
    return staged if is_ours else None


def _reveal(staged: Path, target: Path) -> bool:
    """False if that was done before."""
    try:
        staged.rename(target)
    except FileNotFoundError:
        staged.parent.stat()  # raises if the folder itself is away, as a share that is not mounted
        return False
    return True


def _is_datev(snapshot: Snapshot, booking: Booking) -> bool:
    """A booking that was handed over as a table stays one."""
    was_table = booking.path is not None and FILE_PREFIX not in Path(booking.path).name
    return bool(snapshot.settings.datev.consultant) and not was_table


def _file_name(snapshot: Snapshot, booking: Booking) -> str:
    prefix = FILE_PREFIX if _is_datev(snapshot, booking) else ""
    return f"{prefix}Buchungen_{snapshot.settings.operator.mp_id}_{booking.number:05}.csv"
