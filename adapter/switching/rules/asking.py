"""Steps that several processes share: asking a supplier, waiting for master data, and cancellation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any

from adapter.engine.rules.machine import Decision, NewTask, Send, Timer, Transition
from adapter.register import PointData
from adapter.switching.rules.situation import ListLine, ListResult, Rulebook, Situation
from messages.text import _, joined
from messages.utilmd import Answer, Cancellation, CancellationAnswer, Location, Metering
from messages.utilmd.cancellation import CANCELLED

WAITING = "waiting"

CONSENT = "consent"
OBJECTION = "objection"
SILENCE = "silence"
LATE_ANSWER = "late-answer"
RETRY = "retry"
CANCEL = "cancel"

MASTER_DATA_TASK = "switching.master-data"
UNDELIVERED_TASK = "switching.undelivered"

_RETRY_AFTER = timedelta(hours=1)
_REMEDIES = {  # for what is not simply a column of the points
    "melo": _("melo (the Messlokation)"),
    "msb": _("msb (the meter operator's MP-ID), or operator.default_msb in operator.toml"),
    "household": _("household (yes or no)"),
    "annual_kwh": _("annual_kwh (the expected consumption of a year, which 55013 demands of every point)"),
    "plant_class": _("plant_class (eeg, eeg-direct, kwkg, kwkg-direct or other)"),
    "sale_form": _("sale_form (tariff, premium, kwkg or unsubsidised)"),
    "switching.plant_supplier": _("switching.plant_supplier (our own MP-ID as a supplier) in operator.toml"),
    "switching.eeg_bilanzkreis": _("switching.eeg_bilanzkreis in operator.toml, for which we must be authorised"),
    "switching.kwkg_bilanzkreis": _("switching.kwkg_bilanzkreis in operator.toml, for which we must be authorised"),
    "authorisation": _("a Zuordnungsermächtigung of the agreed supplier for the agreed Bilanzkreis"),
    "switching.default_supplier": _("switching.default_supplier (the Grundversorger's MP-ID) in operator.toml"),
    "switching.default_bilanzkreis": _(
        "switching.default_bilanzkreis in operator.toml, for which the Grundversorger must be authorised"
    ),
}


@dataclass(frozen=True, slots=True)
class Question:
    """A request of ours. If the supplier does not answer by `due`, it has consented."""

    supplier: str
    number: str
    due: datetime
    by_list: bool = False


@dataclass(frozen=True, slots=True)
class Reply:
    """A supplier's answer, whether it came by EDIFACT, by list or by letter."""

    code: str
    day: date | None = None  # the date that a consent names
    bilanzkreis: str = ""
    remark: str = ""


@dataclass(frozen=True, slots=True)
class CancelRequest:
    """A supplier takes its request back."""

    number: str  # of the 55022, or the reference of the row in a list
    document_code: str | None  # of the 55022; None for a row

    @property
    def by_list(self) -> bool:
        return self.document_code is None


def location_of(data: PointData) -> Location:
    return Location.GENERATING if data.generating else Location.CONSUMING


def is_profile_plant(data: PointData) -> bool:
    """Such a plant switches by list under both regimes: the GPKE's Lieferbeginn demands a load curve."""
    return data.generating and data.profile is not None


def works_by_list(supplier: str, data: PointData, situation: Situation) -> bool:
    return situation.works_by_list(supplier) or is_profile_plant(data)


def extended(
    state: str, facts: Any, situation: Situation, due_if_delivered: Callable[[datetime], datetime]
) -> Decision[Any] | None:
    """The decision to wait longer for `facts.question`; None if the supplier's silence counts.

    The period runs from the delivery of our message, so that a delay of ours does not shorten it.
    """
    question: Question = facts.question
    delivered = situation.delivered(question.number)
    due = due_if_delivered(delivered or situation.now)
    if delivered and due <= situation.now:
        return None
    cause = (
        _("reached {supplier} late", supplier=question.supplier)
        if delivered
        else _("has not reached {supplier}", supplier=question.supplier)
    )
    undelivered = NewTask(
        UNDELIVERED_TASK, {"partner": question.supplier, "number": question.number}, f"to {question.supplier}"
    )
    return Decision(
        state,
        replace(facts, question=replace(question, due=due)),
        _(
            "Our message {number} {cause}, so it may answer until {due}.",
            number=question.number,
            cause=cause,
            due=due,
        ),
        timers=[Timer(SILENCE, due)],
        tasks=[] if delivered else [undelivered],
    )


def take_back(question: Question, document_code: str, situation: Situation) -> Send:
    """Cancel a message of ours that is still unanswered."""
    return Send(question.supplier, Cancellation(situation.number(), question.number, document_code), awaited=True)


def metering(data: PointData, rules: Rulebook) -> tuple[Metering | None, list[str]]:
    """The point's metering for a message, and the master data that is missing for it."""
    if data.melo is None and data.profile in rules.unmetered_profiles:
        return None, []
    msb = data.msb or rules.default_msb
    if data.melo and msb:
        return Metering(data.melo, msb, rules.default_msb or msb), []
    return None, [name for name, value in (("melo", data.melo), ("msb", msb)) if not value]


def lacking(kind: str, missing: Sequence[str], due: datetime, occasion: str = "") -> NewTask:
    """The task that says what is missing, where to put it, and when the message that needs it is due.

    Cases share it if a setting is missing, or if one `occasion` has opened them all and they lack the same.
    """
    remedies = [_REMEDIES.get(name, name) for name in missing]
    details = {"missing": list(missing), "needed": joined(dict.fromkeys(remedies), "; "), "due_at": due}
    if settings := [name for name in missing if name.startswith("switching.")]:
        return NewTask(kind, details, " ".join(settings))
    if list(missing) == ["msb"]:
        return NewTask(kind, details, "operator.default_msb")
    return NewTask(kind, details, occasion and " ".join((occasion, *missing)))


def wait_for(
    missing: Sequence[str], facts: Any, situation: Situation, due: datetime, occasion: str = ""
) -> Decision[Any]:
    """Wait until our master data is complete. Only a change in `facts.missing` enters the history."""
    return Decision(
        WAITING,
        replace(facts, missing=tuple(missing)),
        "" if tuple(missing) == facts.missing else _("Our master data lacks: {missing}.", missing=joined(missing)),
        timers=[Timer(RETRY, situation.now + _RETRY_AFTER, eager=True)],
        tasks=[lacking(MASTER_DATA_TASK, missing, due, occasion)],
    )


def late_answers(*states: str) -> list[Transition]:
    """Rows for an answer that comes when it is no longer awaited."""

    def row(state: str) -> Transition:
        def note(facts: object, situation: Situation, reply: Reply) -> Decision[object]:
            return Decision(state, facts, _("An answer came that is no longer awaited."), code=reply.code)

        return Transition(state, LATE_ANSWER, (state,), note, "It is noted, and changes nothing.")

    return [row(state) for state in states]


def answer_cancellation(facts: Any, situation: Situation, cancellation: CancelRequest, answer: Answer) -> Send:
    """The answer to the cancellation of `facts.request`."""
    if cancellation.document_code is not None:
        return Send(
            facts.supplier,
            CancellationAnswer(situation.number(), cancellation.number, cancellation.document_code, answer),
        )
    if answer == CANCELLED:
        outcome, remark = ListResult.CANCELLED, ""
    else:
        outcome, remark = ListResult.REJECTED, "Der Vorgang ist bereits beantwortet oder storniert."
    return Send(
        facts.supplier, ListLine(facts.request.malo, "Storno", outcome, None, cancellation.number, answer.code, remark)
    )


def too_late_to_cancel(state: str, answer: Answer) -> Transition:
    def reject(facts: object, situation: Situation, cancellation: CancelRequest) -> Decision[object]:
        sends = [answer_cancellation(facts, situation, cancellation, answer)]
        return Decision(state, facts, _("A cancellation came too late."), sends=sends, code=answer.code)

    return Transition(state, CANCEL, (state,), reject, f"55024 rejects it with {answer.code}.")
