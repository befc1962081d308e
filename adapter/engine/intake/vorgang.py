"""The second stage of validation: each Vorgang is checked, acknowledged and routed on its own."""

from typing import Any, NamedTuple

from adapter.engine.failures import hold, storable, task_for
from adapter.engine.feature import Feature, Incoming, TaskKind
from adapter.engine.outgoing import SERVICE_MESSAGES
from adapter.engine.work import UnitOfWork
from adapter.store.deadlines import Deadline
from adapter.store.inbox import Delivery
from adapter.store.revisions import Cause
from messages.edifact import ContentFault, Finding, Unit, read_interchange, units
from messages.rules import check_unit, supported
from messages.service import Aperak
from messages.text import _, joined

RESUME = "intake.resume"  # the deadline that tries a file's waiting Vorgänge again

UNSUPPORTED = TaskKind(
    "intake.unsupported",
    _(
        "{name} from {partner} holds Prüfidentifikator {pruefidentifikator}, which is not handled here. It has "
        "had no APERAK and no answer."
    ),
)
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
TASKS = (UNSUPPORTED, REPEATED, UNANSWERABLE, ANSWER_REFUSED)


class _Verdict(NamedTuple):
    outcome: str
    findings: tuple[Finding, ...] = ()
    task_id: int | None = None  # on which it waits

    @property
    def note(self) -> str | None:
        return storable(joined(map(str, self.findings), "; ")) or None


def handle(features: Feature, work: UnitOfWork, delivery: Delivery, position: int, unit: Unit, *, flush: bool) -> None:
    """With `flush`, its answers are written at once, so that an unwritable one stops only this Vorgang."""
    sender = unit.interchange.sender
    verdict = _screen(features, work, delivery, unit) or _route(features, work, delivery, unit, flush)
    if unit.pruefidentifikator in SERVICE_MESSAGES:
        if not verdict.task_id and not verdict.findings:
            return  # it has left its mark on the journal line of the message that it answers
        _cannot_answer(work, unit, verdict)
    elif verdict.outcome == "refused":
        work.send(sender, Aperak.rejecting(unit, work.number(), verdict.findings))
        _warn_if_answer(work, delivery, unit, verdict)
    elif verdict.outcome != "unsupported":
        work.send(sender, Aperak.accepting(unit, work.number()))
    work.journal.add(
        {
            "at": delivery.received_at,
            "partner": sender,
            "pruefidentifikator": unit.pruefidentifikator,
            "number": unit.number,
            "malo": _point_of(work, unit),
            "inbox_id": delivery.id,
            "position": position,
            "outcome": verdict.outcome,
            "note": verdict.note,
        }
    )
    if verdict.task_id:
        _wait(work, delivery, verdict.task_id)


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


def _screen(features: Feature, work: UnitOfWork, delivery: Delivery, unit: Unit) -> _Verdict | None:
    """The verdict on a Vorgang that must not reach its route."""
    sender, code = unit.interchange.sender, unit.pruefidentifikator
    where: dict[str, Any] = {"partner": sender, "inbox_id": delivery.id, "name": delivery.name}
    if code and not (code in features.routes and supported(unit)):
        work.open_task(UNSUPPORTED, f"{delivery.id} {code}", pruefidentifikator=code, **where)
        return _Verdict("unsupported")
    if findings := check_unit(unit):
        return _Verdict("refused", tuple(findings))
    is_request = unit.is_vorgang or unit.message.message_type == "ORDERS"
    earlier = work.journal.received(sender, unit.number) if is_request else []
    if any(entry.pruefidentifikator == code and entry.outcome in ("accepted", "waiting") for entry in earlier):
        work.open_task(REPEATED, str(delivery.id), number=unit.number, **where)
        return _Verdict("repeat")
    return None


def _route(features: Feature, work: UnitOfWork, delivery: Delivery, unit: Unit, flush: bool) -> _Verdict:
    sender, code = unit.interchange.sender, unit.pruefidentifikator
    work.cause = Cause("message", f"{code} {unit.number}", sender, delivery.id)
    try:
        with work.attempt():
            features.routes[code](work, Incoming(unit, sender, delivery.received_at, delivery.id))
            if flush:
                work.outgoing.flush()
    except ContentFault as fault:
        return _Verdict("refused", (fault.finding,))
    except Exception as error:
        return _Verdict(
            "waiting",
            task_id=task_for(work, _("{code} in delivery {delivery}", code=code, delivery=delivery.id), error),
        )
    return _Verdict("accepted")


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
    if code := unit.segments.text("STS+E01++*"):
        sender, number = unit.interchange.sender, storable(unit.number)
        details = {"pruefidentifikator": unit.pruefidentifikator, "code": storable(code), "reason": verdict.note}
        about: dict[str, Any] = {"partner": sender, "malo": _point_of(work, unit), "inbox_id": delivery.id, **details}
        work.open_task(ANSWER_REFUSED, f"{sender} {number}", number=number, **about)


def _point_of(work: UnitOfWork, unit: Unit) -> str | None:
    """An answer names no point, but quotes a Vorgang of ours that does."""
    if location := unit.segments.text("LOC+Z16+*") or unit.segments.text("LOC+172+*"):
        return location
    quoted = unit.segments.text("RFF+TN:*")
    entry = work.journal.sent(quoted) if quoted else None
    return entry.malo if entry else None
