"""A restored home knows nothing of what was sent after its backup. A task leads through catching up.

Answers go on at once, under numbers that cannot have been used. Invoice numbers and schedule versions count on from
the last one, which only the others know now, so they wait for the task.
"""

import re
import secrets
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime

from sqlalchemy import Connection

from adapter.calendar import DAY, local_day, midnight, month_start
from adapter.engine import holds, predecessor
from adapter.engine.feature import Action, Field, TaskKind
from adapter.engine.home import REHEARSAL_CLOCK
from adapter.engine.intake import quarantine
from adapter.engine.jobs import SWEPT_UNTIL
from adapter.engine.outgoing import skip_numbers
from adapter.engine.work import GO_LIVE, UnitOfWork
from adapter.errors import Refused
from adapter.master_data.store.changes import lists_of
from adapter.master_data.use_cases import skip_list_versions
from adapter.reporting.mabis.zaehlpunkte import skip_serials
from adapter.reporting.recovery import send_everything_again
from adapter.settlement.store import bookings, invoices
from adapter.store import audit
from adapter.store.inbox import DeliveryStatus
from adapter.store.key_values import KeyValues
from adapter.store.processes import Cases
from adapter.store.tasks import Task
from adapter.tables import AUTOMATIC
from adapter.tables.conventions import Conventions
from adapter.tables.dates import parse_day
from adapter.wording import some
from messages.schedule import Report, XmlFault, is_xml, read_answer
from messages.text import _

_HIGHEST_VERSION = 900  # leaves room below the TSO's limit of 999
_NO_INVOICE = ("none", "keine")


def mark_restored(connection: Connection, wall: datetime, actor: str, origin: str) -> bool:
    """Returns whether the copy is on hold. `origin` is the folder of the home that was backed up, if it is known.

    The copy may be of an earlier release, so this uses only columns that every schema has.
    """
    key_values, state = KeyValues(connection), predecessor.state_of(connection)
    now = key_values.instant(REHEARSAL_CLOCK) or wall
    since = local_day(key_values.instant(SWEPT_UNTIL) or key_values.instant(GO_LIVE) or now)
    # Numbers begin with their minute. The leap parts them from those of the lost home, and of another copy, within it.
    skip_numbers(connection, 100_000 + secrets.randbelow(800_000))
    skip_serials(connection, 1000 + secrets.randbelow(99_000))
    audit.record(connection, now, actor, "restore", {})
    return predecessor.rely_on_or_hold(connection, origin, state, since, now)


def _resume(work: UnitOfWork, restored: Task, values: Mapping[str, str]) -> None:
    version = values["highest_version"]
    if not re.fullmatch("[0-9]{1,3}", version) or int(version) > _HIGHEST_VERSION:
        raise Refused(_("{text!r} is not a schedule version from 0 to {most}", text=version, most=_HIGHEST_VERSION))
    since = date.fromisoformat(restored.details["since"])
    if values["last_invoice"].lower() not in _NO_INVOICE:
        _count_on_from(work, values["last_invoice"], since)
    _skip_lost_bookings(work, values)
    answered = _discard_lost_acknowledgements(work, int(version))
    send_everything_again(work, int(version), answered)
    _skip_lost_lists(work, values.get("highest_list_version"), since)
    _report_open_cases(work, since)
    if int(version) and work.settings.last_gate(since) <= work.now:
        work.open_task(CLOSED_DAYS, since.isoformat(), since=since)


def _count_on_from(work: UnitOfWork, number: str, since: date) -> None:
    parts = re.search(r"([0-9]{4})-([0-9]{7})$", number)
    if parts is None or not since.year <= int(parts[1]) <= work.today.year:
        raise Refused(_("{text!r} is not the number of an invoice issued since {since}", text=number, since=since))
    year, sequence = int(parts[1]), int(parts[2])
    known = invoices.last_sequence(work.connection, year)
    if sequence < known:
        raise Refused(_("{number} is not the last invoice: this home has issued later ones", number=number))
    if sequence > known:
        invoices.skip_to(work.connection, year, sequence)
        work.open_task(LOST_INVOICES, number, since=since, last=number)


def _skip_lost_bookings(work: UnitOfWork, values: Mapping[str, str]) -> None:
    """Accounting has had the invoices in those bookings, so this home must not hand them over again."""
    known, number = bookings.last_number(work.connection), values.get("last_booking")
    if number is None and not known:
        return
    if number is None or not re.fullmatch("[0-9]{1,5}", number) or int(number) < known:
        raise Refused(_("last_booking: give the number of the last booking file, {known} or higher", known=known))
    try:
        until = parse_day(values.get("booked_until", work.today.isoformat()), Conventions(AUTOMATIC))
    except ValueError as error:
        raise Refused(_("{name}: {error}", name="booked_until", error=error)) from None
    if int(number) > known:
        bookings.add_lost(work.connection, int(number), work.now, midnight(min(until, work.today) + DAY))


def _skip_lost_lists(work: UnitOfWork, version: str | None, since: date) -> None:
    if version is None and not any(lists_of(work.connection, month_start(since, ahead)) for ahead in (0, 1)):
        return
    if version is None or not re.fullmatch("[0-9]{1,5}", version):
        raise Refused(_("highest_list_version: give the highest version of a list of points sent since, or 0"))
    if int(version):
        skip_list_versions(work, since, int(version))


def _discard_lost_acknowledgements(work: UnitOfWork, highest_version: int) -> list[date]:
    """Those from the archive answer versions that this home has not sent. Returns their days."""
    days = []
    for delivery in work.inbox.latest(status=DeliveryStatus.QUARANTINED.value):
        content = work.inbox.content(delivery.id) or b""
        try:
            answer = read_answer(content) if is_xml(content) else None
        except XmlFault:
            continue
        if answer and answer.schedule_version and answer.sender == work.settings.operator.tso_eic:
            if answer.schedule_version > highest_version:
                text = _("the TSO has answered version {version}, in delivery {delivery}")
                raise Refused(text.format(version=answer.schedule_version, delivery=delivery.id))
            quarantine.discard(work, delivery.id)
            with suppress(ValueError):
                days.append(
                    answer.day
                    if isinstance(answer, Report)
                    else date.fromisoformat((answer.schedule_identity or "")[:8])
                )
    return days


def _report_open_cases(work: UnitOfWork, since: date) -> None:
    """A request from the archive starts its process anew, though the lost home may have finished it."""
    cases = Cases(work.connection).latest(only_open=True)
    if malos := sorted({case.malo for case in cases if case.malo and local_day(case.opened_at) >= since}):
        work.open_task(OPEN_CASES, since.isoformat(), since=since, points=some(malos), malos=malos)


RESTORED = TaskKind(
    holds.RESTORE,
    _(
        "This home was restored, and does not know what happened since {since}. Schedules, sum series and invoices "
        "wait. 1. Before starting the service, take what arrived since then from the gateway's archive, with "
        "`receive --file-times`. 2. Repeat the imports, changes and decisions made since, and `mabis adopt` the "
        "Zählpunkte activated since. 3. Find the last invoice number and the highest schedule version of any day that "
        "went out since: in the gateway's archive, or from your accounts and the TSO. If in doubt, go higher. "
        "4. Enter both here, and where they are in use the highest version of a list of points and the number of the "
        "last booking file. All schedules and series that can still be corrected then get a new version."
    ),
    (
        Action(
            "resume",
            _("Caught up"),
            _resume,
            (
                Field("last_invoice", _("Last invoice number, or none")),
                Field("highest_version", _("Highest schedule version, or 0")),
                Field("highest_list_version", _("Highest version of a list of points, or 0"), required=False),
                Field("last_booking", _("Number of the last booking file"), required=False),
                Field("booked_until", _("Its last invoice date, if it left later invoices out"), required=False),
            ),
        ),
        Action("unchanged", _("The old home did nothing after the backup"), lambda work, task, values: None),
    ),
)
LOST_INVOICES = TaskKind(
    "restore.lost-invoices",
    _(
        "The invoices and cancellations issued after the backup of {since}, up to {last}, are not in this home. It "
        "bills their periods again under new numbers. Withdraw the lost ones with the suppliers and in your accounts."
    ),
)
OPEN_CASES = TaskKind(
    "restore.open-cases",
    _(
        "Processes begun since {since} are open for {points}; `processes` lists them. The lost home may have decided "
        "them already. Check that they end as the suppliers were told then."
    ),
)
CLOSED_DAYS = TaskKind(
    "restore.closed-days",
    _(
        "For some days since {since} the last gate had closed before this home caught up. The TSO keeps what the "
        "lost home sent for them, which may differ from what `schedules` shows. Compare with its confirmations."
    ),
)
