"""At go-live: our last decisions in the shadow, where the previous system was not seen to send its own.

It may have stopped just before, or the copy may be lost. Only a person can find out, so nothing goes unasked.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta

from adapter.engine.cases import require_case
from adapter.engine.feature import Action, TaskKind
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.store.journal import Entry
from adapter.store.processes import Case, Cases
from adapter.store.tasks import Task
from messages.edifact import Header, Kind, Segment, Unit, read_interchange, units
from messages.text import _

RECENT = timedelta(days=7)  # a partner has long since asked after anything older

_DECISIONS = ("55002", "55003", "55005", "55006", "55007", "55010", "55013", "55078", "55080", "55607")
_UNSENT = "unsent"  # in the journal: the supplier's silence does not count


@dataclass(frozen=True)
class _Again:
    """A withheld Vorgang, for an interchange of today."""

    unit: Unit
    malo: str | None

    @property
    def kind(self) -> Kind:
        return Kind(self.unit.message.message_type, self.unit.pruefidentifikator, self.unit.header.document_code)

    @property
    def number(self) -> str:
        return self.unit.number

    def segments(self, header: Header) -> Iterable[Segment]:
        return self.unit.segments


def report(work: UnitOfWork) -> None:
    for case_id, trace in sorted(work.shadow.traces().items()):
        entries = [entry for number in trace.unmatched if number and (entry := work.journal.sent(number))]
        decision = next((entry for entry in entries if entry.pruefidentifikator in _DECISIONS), None)
        case = Cases(work.connection).get(case_id) if decision else None
        if decision and case and (not case.closed_at or decision.at > work.go_live - RECENT):
            work.journal.conclude(decision, _UNSENT)
            about = {"code": decision.pruefidentifikator, "number": decision.number, "at": decision.at}
            work.open_task(
                UNANSWERED,
                str(case_id),
                malo=case.malo,
                partner=decision.partner,
                due_at=work.now,
                case=case_id,
                **about,
            )


def settle(work: UnitOfWork, case: Case) -> None:
    """The previous system's like has turned up."""
    work.shadow.update_trace(case.id, unmatched=[])
    if task := work.tasks.find(UNANSWERED.name, str(case.id)):
        _was_sent(work, task, {})
        work.close_task(UNANSWERED, task.key)


def _was_sent(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    if entry := work.journal.sent(task.details["number"]):
        work.journal.conclude(entry, None)


def _send(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    """With all else that the same step wrote about the point, such as the end of the old supply."""
    case, decision = require_case(work, task.details["case"]), work.journal.sent(task.details["number"])
    assert decision
    if case.closed_at and case.closed_at > work.go_live:
        raise Refused(_("case {case} has been decided since, and its messages have gone out", case=case.id))
    own = filter(None, map(work.journal.sent, work.shadow.trace(case.id).unmatched))
    alongside = (entry for entry in work.journal.where(malo=case.malo or "") if entry.at == decision.at)
    for entry in sorted({*own, *alongside}, key=lambda entry: entry.id):
        if unit := _withheld(work, entry):
            work.send(entry.partner, _Again(unit, entry.malo))
        elif entry == decision:
            raise Refused(_("{number} is past its retention", number=entry.number))


def _withheld(work: UnitOfWork, entry: Entry) -> Unit | None:
    dispatch = work.outbox.get(entry.outbox_id) if entry.outbox_id else None
    if dispatch is None or dispatch.kind != "edifact" or work.journal.sent(entry.number) != entry:
        return None
    content = work.outbox.content(dispatch.id)
    found = units(read_interchange(content)) if content else ()
    return next((unit for unit in found if unit.is_vorgang and unit.number == entry.number), None)


UNANSWERED = TaskKind(
    "shadow.unanswered",
    _(
        "{malo}: at {at} we decided on {code} to {partner}, and withheld it. No copy shows that the previous system "
        "sent its like. Look there: if it did not, the partner still waits."
    ),
    (Action("send", _("Send ours"), _send), Action("sent", _("The previous system sent it"), _was_sent)),
)
