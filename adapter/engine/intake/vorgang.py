"""The second stage of validation: each Vorgang is checked, acknowledged and routed on its own."""

from typing import Any, NamedTuple

from adapter.engine.failures import hold, storable, task_for
from adapter.engine.feature import Feature, Incoming, TaskKind
from adapter.engine.intake import copies, receipts, unclaimed
from adapter.engine.outgoing import QUOTING, SERVICE_MESSAGES
from adapter.engine.work import UnitOfWork
from adapter.store.deadlines import Deadline
from adapter.store.inbox import Delivery
from adapter.store.revisions import Cause
from messages.edifact import ContentFault, Finding, Unit, read_interchange, units
from messages.rules import check_unit, receivable, supported
from messages.rules.checks import is_receivable
from messages.service import Aperak
from messages.text import Text, _, joined

RESUME = "intake.resume"  # the deadline that tries a file's waiting Vorgänge again

_NOT_OURS = ("Z10", "Z14", "Z33")  # the APERAK codes for an unknown point, and for an unknown invoice or Vorgang
_LOCATIONS = ("LOC+Z16+*", "LOC+172+*", "LOC+Z15|Z17|Z18|Z19|Z20|Z21|Z22+*")  # the Marktlokation first
_QUOTED = f"RFF+{'|'.join(QUOTING)}:*"
_MAX_LOCATION = 70
_TAKEN = ("accepted", "waiting", "forwarded", unclaimed.OUTCOME)

REPEATED = TaskKind(
    "intake.repeated-vorgang",
    _(
        "{name} from {partner} repeats Vorgang numbers that were already taken, such as {number}. They had no "
        "second effect."
    ),
)
UNANSWERABLE = TaskKind(
    "intake.unanswerable",
    _("{number} from {partner} cannot be used, and the rules allow no APERAK for it (any more): {reason}"),
)
ANSWER_REFUSED = TaskKind(
    "intake.answer-refused",
    _(
        "The answer {number} from {partner} ({pruefidentifikator}, code {code}) was refused by APERAK, so it "
        "counts as silence, which may be consent. Ask for it again, or record it. {reason}"
    ),
)
TASKS = (REPEATED, UNANSWERABLE, ANSWER_REFUSED)


class _Verdict(NamedTuple):
    outcome: str
    findings: tuple[Finding, ...] = ()
    task_id: int | None = None  # on which it waits
    systems: tuple[str, ...] = ()  # those that get it
    needs_aperak: bool = True

    @property
    def note(self) -> str | None:
        if self.systems:
            return _("to {systems}", systems=self.systems)
        return storable(joined(map(str, self.findings), "; ")) if self.findings else None


def handle(
    features: Feature, work: UnitOfWork, delivery: Delivery, position: int, unit: Unit, *, flush: bool
) -> tuple[str, ...]:
    """Returns the other systems that are to get it.

    With `flush`, its answers are written at once, so that an unwritable one stops only this Vorgang.
    """
    sender = unit.interchange.sender
    if unit.pruefidentifikator in SERVICE_MESSAGES:  # these get no APERAK (APERAK AHB 1.1, chapter 2)
        verdict = _take_receipt(features, work, delivery, unit, flush)
        if verdict.outcome == "accepted":
            return ()  # it has left its mark on the journal line of the message that it answers
        _cannot_answer(work, unit, verdict)
    else:
        verdict = _with_copies(work, unit, _take(features, work, delivery, unit, flush))
        _acknowledge(work, delivery, unit, verdict)
    point = _point_of(work, unit)
    if verdict.outcome == unclaimed.OUTCOME:
        unclaimed.leave_to_clerk(work, delivery, position, unit, point)
    work.journal.add(
        {
            "at": delivery.received_at,
            "partner": sender,
            "pruefidentifikator": unit.pruefidentifikator,
            "number": unit.number,
            "malo": point,
            "inbox_id": delivery.id,
            "position": position,
            "outcome": verdict.outcome,
            "note": verdict.note,
            "refers_to": storable(unit.segments.text(_QUOTED), _MAX_LOCATION) or None,
        }
    )
    if verdict.task_id:
        _wait(work, delivery, verdict.task_id)
    return verdict.systems


def resume(features: Feature, work: UnitOfWork, due: Deadline) -> None:
    delivery, content = work.inbox.get(int(due.key)), work.inbox.content(int(due.key))
    if delivery is None or content is None:
        return
    waiting = {entry.position: entry for entry in work.journal.where(inbox_id=delivery.id, outcome="waiting")}
    for position, unit in enumerate(units(read_interchange(content))):
        if entry := waiting.get(position):
            verdict = _route(features, work, delivery, unit, flush=True)
            work.journal.conclude(entry, verdict.outcome, verdict.note)
            _cannot_answer(work, unit, verdict)
            if verdict.task_id:
                _wait(work, delivery, verdict.task_id)


def _take_receipt(features: Feature, work: UnitOfWork, delivery: Delivery, unit: Unit, flush: bool) -> _Verdict:
    systems = work.settings.forwarding.receipt_takers
    if systems and not receipts.concerns_us(work, unit):
        return _Verdict("forwarded", systems=tuple(systems))
    return _screen(work, delivery, unit) or _route(features, work, delivery, unit, flush)


def _take(features: Feature, work: UnitOfWork, delivery: Delivery, unit: Unit, flush: bool) -> _Verdict:
    """The first that wants it: a system that names the use case, we, a system that names the type, a clerk."""
    code, message_type, forwarding = unit.pruefidentifikator, unit.message.message_type, work.settings.forwarding
    system = forwarding.taker(code)
    if not system and (not code or (code in features.routes and supported(unit))):
        verdict = _screen(work, delivery, unit) or _route(features, work, delivery, unit, flush, may_share=True)
        return _pass_on(work, unit, verdict)
    if not system and not is_receivable(unit):
        unclaimed.note_misdirected(work, delivery, unit)
        text = _("a grid operator does not receive {what}", what=f"{message_type[:6]} {code[:20]}")
        return _Verdict("refused", (Finding("Z31", storable(text)),))
    system = system or forwarding.taker(message_type)
    verdict = _forwarded(work, system) if system else _Verdict(unclaimed.OUTCOME)
    return (verdict.needs_aperak and _screen(work, delivery, unit)) or verdict


def _pass_on(work: UnitOfWork, unit: Unit, verdict: _Verdict) -> _Verdict:
    """What names a point, an invoice or a Vorgang that we do not have may well be another system's."""
    if not verdict.findings or verdict.findings[0].code not in _NOT_OURS:
        return verdict
    forwarding, unknown = work.settings.forwarding, verdict.findings[0].value
    if unknown and copies.is_previous_systems(work, unit.interchange.sender, unknown):
        return _Verdict("accepted" if work.shadow.is_running else unclaimed.OUTCOME)
    quoted = work.journal.received(unit.interchange.sender, unknown) if unknown else []
    elsewhere = next((one for one in quoted if one.outcome in ("forwarded", unclaimed.OUTCOME)), None)
    system = (elsewhere and forwarding.taker(elsewhere.pruefidentifikator)) or forwarding.taker(
        unit.message.message_type
    )
    if system:
        return _forwarded(work, system)
    return _Verdict(unclaimed.OUTCOME) if elsewhere and unit.pruefidentifikator in receivable() else verdict


def _forwarded(work: UnitOfWork, system: str) -> _Verdict:
    by_us = work.settings.forwarding.systems[system].aperak == "adapter"
    return _Verdict("forwarded", systems=(system,), needs_aperak=by_us)


def _with_copies(work: UnitOfWork, unit: Unit, verdict: _Verdict) -> _Verdict:
    forwarding, names = work.settings.forwarding, (unit.pruefidentifikator, unit.message.message_type)
    if not forwarding.systems or verdict.outcome not in _TAKEN:
        return verdict
    wanted = {*verdict.systems, *forwarding.copiers(*names), *_holders_of_cancelled(work, unit)}
    for code in unit.pruefidentifikatoren[1:]:
        wanted.update(forwarding.copiers(code, names[1]), filter(None, [forwarding.taker(code)]))
    systems = {name: system for name, system in forwarding.systems.items() if name in wanted}
    # A system cannot tell a copy from what is its alone, and acknowledges both.
    by_system = any(one.aperak == "system" and set(one.takes).intersection(names) for one in systems.values())
    return verdict._replace(systems=tuple(systems), needs_aperak=verdict.needs_aperak and not by_system)


def _holders_of_cancelled(work: UnitOfWork, unit: Unit) -> list[str]:
    """The systems that got the message which this one cancels."""
    cancelled = unit.segments.text("RFF+ACW:*")
    notes = [entry.note for entry in work.journal.received(unit.interchange.sender, cancelled)] if cancelled else []
    return [name for note in notes if isinstance(note, Text) for name in note.values.get("systems", ())]


def _screen(work: UnitOfWork, delivery: Delivery, unit: Unit) -> _Verdict | None:
    """The verdict on a Vorgang that must go no further. One whose rules we lack is not checked."""
    sender, code = unit.interchange.sender, unit.pruefidentifikator
    if (not code or supported(unit)) and (findings := check_unit(unit)):
        return _Verdict("refused", tuple(findings))
    is_request = unit.is_vorgang or unit.message.message_type == "ORDERS"
    earlier = work.journal.received(sender, unit.number) if is_request else []
    if any(entry.pruefidentifikator == code and entry.outcome in _TAKEN for entry in earlier):
        where: dict[str, Any] = {"partner": sender, "inbox_id": delivery.id, "name": delivery.name}
        work.open_task(REPEATED, str(delivery.id), number=unit.number, **where)
        return _Verdict("repeat")
    return None


def _route(
    features: Feature, work: UnitOfWork, delivery: Delivery, unit: Unit, flush: bool, *, may_share: bool = False
) -> _Verdict:
    sender, code = unit.interchange.sender, unit.pruefidentifikator
    if code not in SERVICE_MESSAGES and work.shadow.was_answered(sender, unit.number):
        return _Verdict("repeat", needs_aperak=False)
    if work.fire_passed and (point := _point_of(work, unit) or _point_of_cancelled(work, unit)):
        work.fire_passed(point, delivery.received_at)
    work.cause = Cause("message", f"{code} {unit.number}", sender, delivery.id)
    shared_with: set[str] = set()

    def share() -> bool:
        if may_share and (system := work.settings.forwarding.taker(unit.message.message_type)):
            shared_with.add(system)
        return bool(shared_with)

    try:
        with work.attempt():
            features.routes[code](work, Incoming(unit, sender, delivery.received_at, delivery.id, share))
            if flush:
                work.outgoing.flush()
    except ContentFault as fault:
        return _Verdict("refused", (fault.finding,))
    except Exception as error:
        what = _("{code} in delivery {delivery}", code=code, delivery=delivery.id)
        return _Verdict("waiting", task_id=task_for(work, what, error))
    return _Verdict("accepted", systems=tuple(shared_with))


def _acknowledge(work: UnitOfWork, delivery: Delivery, unit: Unit, verdict: _Verdict) -> None:
    if not verdict.needs_aperak:
        return
    if verdict.findings:
        aperak = Aperak.rejecting(unit, work.number(), verdict.findings)
        _warn_if_answer(work, delivery, unit, verdict)
    else:
        aperak = Aperak.accepting(unit, work.number())
    for one in aperak.for_each_vorgang(unit, work.number):
        work.send(unit.interchange.sender, one)


def _wait(work: UnitOfWork, delivery: Delivery, task_id: int) -> None:
    work.deadlines.set(RESUME, str(delivery.id), delivery.received_at)
    hold(work, RESUME, str(delivery.id), task_id)


def _cannot_answer(work: UnitOfWork, unit: Unit, verdict: _Verdict) -> None:
    if verdict.findings:
        sender = unit.interchange.sender
        key = f"{sender} {unit.interchange.reference} {unit.number}"
        work.open_task(UNANSWERABLE, key, partner=sender, number=unit.number, reason=verdict.note)


def _warn_if_answer(work: UnitOfWork, delivery: Delivery, unit: Unit, verdict: _Verdict) -> None:
    """A refused request is the sender's to repeat. A refused objection would cost it a customer unseen."""
    if verdict.findings[0].code != "Z31" and (code := unit.segments.text("STS+E01++*")):
        sender, number = unit.interchange.sender, storable(unit.number)
        details = {"pruefidentifikator": unit.pruefidentifikator, "code": storable(code), "reason": verdict.note}
        about: dict[str, Any] = {"partner": sender, "malo": _point_of(work, unit), "inbox_id": delivery.id, **details}
        work.open_task(ANSWER_REFUSED, f"{sender} {number}", number=number, **about)


def _point_of(work: UnitOfWork, unit: Unit) -> str | None:
    """An answer names no point, but quotes a Vorgang of ours that does."""
    if location := next(filter(None, map(unit.segments.text, _LOCATIONS)), None):
        return storable(location, _MAX_LOCATION)
    quoted = unit.segments.text("RFF+TN:*")
    entry = work.journal.sent(quoted) if quoted else None
    return entry.malo if entry else None


def _point_of_cancelled(work: UnitOfWork, unit: Unit) -> str | None:
    cancelled = unit.segments.text("RFF+ACW:*")
    entries = work.journal.received(unit.interchange.sender, cancelled) if cancelled else []
    return next((entry.malo for entry in entries if entry.malo), None)
