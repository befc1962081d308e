"""A partner asks for the switching times, or doubts them (ORDERS 17122)."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from adapter.calendar import at, local_day
from adapter.engine.rules.machine import NEW, Decision, NewTask, Process, Send, Timer, Transition
from adapter.engine.rules.tree import PASSED, Branch, Tree, Verdict
from adapter.master_data.rules.notice import ChangeRules
from messages.orders import Complaint, DefinitionComplaint, OrderResponse
from messages.text import _

COMPLAINT_TASK = "changes.definition-doubted"

# The trees would also refuse to repeat what was sent (steps 20 and 30). A repeat does no harm, so we send it.
_OVERVIEW = {
    10: Branch(_("Is the overview said to be missing?"), PASSED, 80),
    80: Branch(_("Is the overview that we sent plausible?"), "A04", PASSED),
}
_DEFINITION = {
    10: Branch(_("Is the definition said to be missing?"), 20, 60),
    20: Branch(_("Is its code in our overview?"), PASSED, "A01"),
    60: Branch(_("Is the definition that we sent plausible?"), "A04", PASSED),
}
E_0544 = Tree("E_0544", "a supplier's complaint about the overview", _OVERVIEW)
E_0545 = Tree("E_0545", "a meter operator's complaint about the overview", _OVERVIEW)
E_0548 = Tree("E_0548", "a supplier's complaint about a definition", _DEFINITION)
E_0549 = Tree("E_0549", "a meter operator's complaint about a definition", _DEFINITION)


@dataclass(frozen=True, slots=True)
class ComplaintFacts:
    partner: str
    is_supplier: bool
    received_at: datetime
    message: DefinitionComplaint

    @property
    def about_overview(self) -> bool:
        return self.message.complaint in (Complaint.OVERVIEW_MISSING, Complaint.OVERVIEW_IMPLAUSIBLE)

    @property
    def says_missing(self) -> bool:
        return self.message.complaint in (Complaint.OVERVIEW_MISSING, Complaint.DEFINITION_MISSING)


class ComplaintContext(NamedTuple):
    rules: ChangeRules
    codes: Collection[str]  # of our definitions
    number: Callable[[], str]


def _walk(facts: ComplaintFacts, context: ComplaintContext, plausible: bool) -> Verdict:
    for_supplier, for_meter_operator = (E_0544, E_0545) if facts.about_overview else (E_0548, E_0549)
    known = facts.message.definition in context.codes
    tree = for_supplier if facts.is_supplier else for_meter_operator
    return tree.walk({10: facts.says_missing, 20: known, 60: plausible, 80: plausible})


def _answer(facts: ComplaintFacts, context: ComplaintContext, verdict: Verdict) -> Decision[ComplaintFacts]:
    """The effect is the complaint itself, and its runner sends what it asks for."""
    if verdict.code == PASSED:
        return Decision("sent", facts, _("sent again"), path=verdict.path, effects=[facts])
    refusal = OrderResponse(context.number(), facts.message.number, verdict.code, verdict.tree)
    sends = [Send(facts.partner, refusal)]
    return Decision("refused", facts, "refused", sends=sends, code=verdict.code, path=verdict.path)


def _receive(facts: ComplaintFacts, context: ComplaintContext, __: None) -> Decision[ComplaintFacts]:
    if facts.says_missing:
        return _send(facts, context, None)
    day = context.rules.calendar.working_day(local_day(facts.received_at))
    due, message = at(day, context.rules.answer_time), facts.message
    task = NewTask(COMPLAINT_TASK, {"what": message.definition or "25004", "remark": message.remark, "due_at": due})
    return Decision("review", facts, "doubted", timers=[Timer("undecided", due)], tasks=[task])


def _send(facts: ComplaintFacts, context: ComplaintContext, __: None) -> Decision[ComplaintFacts]:
    return _answer(facts, context, _walk(facts, context, plausible=False))


def _refuse(facts: ComplaintFacts, context: ComplaintContext, __: None) -> Decision[ComplaintFacts]:
    return _answer(facts, context, _walk(facts, context, plausible=True))


DEFINITION_COMPLAINT: Process[ComplaintFacts, ComplaintContext] = Process(
    name="definition-complaint",
    title="Switching times on request",
    summary="""
A supplier or meter operator asks for the HT/NT switching times by ORDERS 17122, which says that the overview
(25004) or a definition (25005) is missing or implausible. The answer is due on the next working day. What is
said to be missing is sent, even if it was sent before; the overview comes with all its definitions.
""",
    facts=ComplaintFacts,
    states={
        "review": "A clerk has to look at the doubted times.",
        "sent": "The times were sent, quoting the complaint.",
        "refused": "ORDRSP 19123 was sent.",
    },
    final=frozenset({"sent", "refused"}),
    events={
        "received": "A 17122 about Zählzeitdefinitionen arrives.",
        "send": "A clerk has corrected the times.",
        "refuse": "A clerk finds them plausible.",
        "undecided": "The answer is due.",
    },
    transitions=(
        Transition(
            NEW,
            "received",
            ("sent", "refused", "review"),
            _receive,
            "What is missing is sent, unless its code is unknown. A doubt raises a task.",
        ),
        Transition("review", "send", ("sent",), _send, "The present times are sent."),
        Transition("review", "refuse", ("refused",), _refuse, "19123 says A04."),
        Transition("review", "undecided", ("sent",), _send, "The present times are sent."),
    ),
)
