"""A partner's question that a clerk must decide: a dispute about master data, or a stranger's request for them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime

from adapter.engine.rules.machine import NEW, Decision, NewTask, Process, Send, Timer, Transition
from adapter.engine.rules.tree import PASSED, Branch, Tree, Verdict
from adapter.master_data.rules.trees import E_0619
from messages.iftsta import ProcessingStatus
from messages.point_orders import PointOrderResponse
from messages.text import _

DISPUTE_TASK, REQUEST_TASK = "notices.data-disputed", "notices.data-requested"

E_0626 = replace(E_0619, name="E_0626", title="a reply to master data; so are E_0616, E_0618, E_0627 and E_0628")
E_0573 = Tree(
    "E_0573",
    "a request for clearing; so are E_0576, E_0577 and E_0613",
    {
        10: Branch(_("Do the data in the partner's system equal ours?"), 20, 40),
        20: Branch(_("Does it state data that it expects?"), 30, "A01"),
        30: Branch(_("Do we change our data?"), "A02", "A03"),
        40: Branch(_("Does it state data that it expects?"), 50, "A04"),
        50: Branch(_("Do we change our data?"), "A05", "A06"),
    },
)
_ASSIGNED, _ENTITLED = _("Is the sender assigned to the point?"), _("Is it entitled, as by a power of attorney?")
E_0441 = Tree("E_0441", "a supplier's request", {1: Branch(_ASSIGNED, PASSED, 2), 2: Branch(_ENTITLED, PASSED, "A01")})
E_0443 = Tree(
    "E_0443", "a meter operator's request", {20: Branch(_ASSIGNED, PASSED, 30), 30: Branch(_ENTITLED, PASSED, "A01")}
)


@dataclass(frozen=True, slots=True)
class Dispute:
    notice: str  # the Prüfidentifikator of the data in question
    melo: str
    tree: str
    since: date | None
    expects: str  # in words; empty in a request for clearing that expects nothing
    holds_our_data: bool | None  # None in a reply


@dataclass(frozen=True, slots=True)
class Question:
    """A dispute, or else a request for data."""

    malo: str
    partner: str
    reference: str
    due_at: datetime
    dispute: Dispute | None = None
    is_supplier: bool = False
    assigned_on: date | None = None  # the day nearest to the request on which the point is the sender's


Numbers = Callable[[], str]


def _receive(question: Question, number: Numbers, __: None) -> Decision[Question]:
    dispute = question.dispute
    if question.assigned_on or (dispute and not dispute.expects):
        return _decide(question, number, grant=False)
    details = {"due_at": question.due_at} | ({"expects": dispute.expects} if dispute else {})
    task = NewTask(DISPUTE_TASK if dispute else REQUEST_TASK, details)
    timer = Timer("undecided", question.due_at)
    return Decision("review", question, _("a clerk has to decide"), timers=[timer], tasks=[task])


def _decide(question: Question, number: Numbers, *, grant: bool) -> Decision[Question]:
    """The effect is the question itself: the service sends the data."""
    answer: object
    if dispute := question.dispute:
        verdict, data_follow = _judge(dispute, grant)
        answer = ProcessingStatus(number(), question.reference, data_follow, verdict.code, dispute.tree)
    else:
        assigned = question.assigned_on is not None
        verdict = (E_0441 if question.is_supplier else E_0443).walk({1: assigned, 2: grant, 20: assigned, 30: grant})
        data_follow = verdict.code == PASSED
        refusal = (question.malo, question.reference, verdict.code, verdict.tree)
        answer = None if data_follow else PointOrderResponse(number(), *refusal)
    return Decision(
        "granted" if data_follow else "refused",
        question,
        _("the data follow") if data_follow else _("no data follow"),
        sends=[Send(question.partner, answer)] if answer else [],
        code=verdict.code,
        path=[check._replace(tree=dispute.tree) for check in verdict.path] if dispute else verdict.path,
        effects=[question] if data_follow else [],
    )


def _judge(dispute: Dispute, grant: bool) -> tuple[Verdict, bool]:
    if dispute.holds_our_data is None:
        return E_0626.walk({10: False, 20: grant}), grant
    expects = bool(dispute.expects)
    verdict = E_0573.walk({10: dispute.holds_our_data, 20: expects, 30: grant, 40: expects, 50: grant})
    return verdict, verdict.code not in ("A01", "A03")


def _grant(question: Question, number: Numbers, __: None) -> Decision[Question]:
    return _decide(question, number, grant=True)


def _refuse(question: Question, number: Numbers, __: None) -> Decision[Question]:
    return _decide(question, number, grant=False)


_ENDS = ("granted", "refused")

DATA_QUESTION: Process[Question, Numbers] = Process(
    name="data-question",
    title="A dispute about master data, or a request for them",
    summary="""
A supplier, a meter operator or the TSO expects other master data than we sent, or asks for clearing: IFTSTA 21047
says whether the data follow again. Or a supplier or meter operator asks for all data of a point by ORDERS 17132: it
gets 55035, 55095 or 55060, or the refusal 19101. Either answer is due by `changes.answer_working_days`.
""",
    facts=Question,
    states={
        "review": "A clerk has to decide.",
        "granted": "The data were sent, or a task says why not yet.",
        "refused": "No data follow, and the partner was told so.",
    },
    final=frozenset(_ENDS),
    events={
        "received": "A dispute, a request for clearing or a 17132 arrives.",
        "accept": "A clerk has corrected the register, or has seen the sender's power of attorney.",
        "refuse": "A clerk refuses.",
        "undecided": "The answer is due.",
    },
    transitions=(
        Transition(
            NEW,
            "received",
            (*_ENDS, "review"),
            _receive,
            "A party of the point gets its data. A clearing that expects nothing is answered by comparing. "
            "All else raises a task.",
        ),
        Transition("review", "accept", ("granted",), _grant, "The present data are sent."),
        Transition("review", "refuse", _ENDS, _refuse, "Our data stand. They are sent if the partner holds others."),
        Transition("review", "undecided", _ENDS, _refuse, "Likewise."),
    ),
)
