"""A supplier's registration: the table under the GPKE, and the table in the monthly cycle."""

from adapter.engine.rules.machine import NEW, Process, Transition
from adapter.switching.rules import start_steps as steps
from adapter.switching.rules.asking import (
    CANCEL,
    CONSENT,
    LATE_ANSWER,
    OBJECTION,
    RETRY,
    SILENCE,
    WAITING,
    late_answers,
    too_late_to_cancel,
)
from adapter.switching.rules.situation import Situation
from adapter.switching.rules.start_facts import StartFacts
from adapter.switching.rules.start_steps import (
    ACCEPTED,
    ASKED,
    CANCELLED,
    DECISION_DAY,
    DISPUTED,
    NOTICE_DAY,
    REJECTED,
    SCHEDULED,
    UNCONFIRMED,
)
from messages.utilmd.cancellation import ALREADY_ANSWERED, ALREADY_CANCELLED

REGISTER = "register"
REFUSE = "refuse"
CONFIRM = "confirm"
UPHOLD = "uphold"
DISMISS = "dismiss"
OVERLOOKED = "overlooked-objection"

_FINAL = frozenset({ACCEPTED, REJECTED, CANCELLED})
_ONWARDS = (ASKED, WAITING, ACCEPTED, REJECTED)

_STATES = {
    ASKED: "The old supplier has been asked to release the point.",
    WAITING: "Nothing stands in the way, but the answer needs master data that we lack. A task says which.",
    ACCEPTED: "The register holds the new supplier.",
    REJECTED: "The registration is rejected.",
    CANCELLED: "The supplier took it back, so it gets no answer.",
}
_EVENTS = {
    CONSENT: "The old supplier agrees: by 55011, by list, or by a letter that a clerk records.",
    OBJECTION: "The old supplier objects: by 55012, by list, or by a letter that a clerk records.",
    SILENCE: "Deadline: the old supplier's period has run out.",
    LATE_ANSWER: "An answer arrives that is no longer awaited.",
    RETRY: "Deadline: hourly, and after each import, command or change of settings.",
    CANCEL: "The new supplier cancels, by 55022 or by list.",
    REFUSE: "A clerk rejects the registration, giving a reason.",
}


def _common_rows(*open_states: str) -> list[Transition]:
    cancelled = "55023 confirms. A question that the old supplier has not answered is cancelled too."
    return [
        Transition(
            ASKED,
            CONSENT,
            _ONWARDS,
            steps.consent,
            "The checks run again. Then 55002 or 55078 accepts, 55037 ends the old assignment, and 55038 voids "
            "those that would start within the new one. If the point has changed hands, its new holder is asked.",
        ),
        Transition(
            ASKED,
            SILENCE,
            _ONWARDS,
            steps.silence,
            "As for consent. But if our question was delivered late, or not at all, the period is extended.",
        ),
        Transition(WAITING, RETRY, _ONWARDS, steps.go_on, "As for consent, once the master data is there."),
        *(Transition(state, CANCEL, (CANCELLED,), steps.cancel, cancelled) for state in open_states),
        *(Transition(state, REFUSE, (REJECTED,), steps.refuse, "Rejected with A99.") for state in open_states),
        too_late_to_cancel(ACCEPTED, ALREADY_ANSWERED),
        too_late_to_cancel(REJECTED, ALREADY_ANSWERED),
        too_late_to_cancel(CANCELLED, ALREADY_CANCELLED),
        *late_answers(ASKED, WAITING, ACCEPTED, REJECTED, CANCELLED),
    ]


_OBJECTED = "55003 or 55080 rejects, and passes the code on. A30 and A41 (already ended) block nothing."

SUPPLY_START: Process[StartFacts, Situation] = Process(
    name="supply-start",
    title="Lieferbeginn under the GPKE",
    summary="""
A supplier registers a consuming point (55001) or a plant with a load curve (55077), as GPKE Teil 2, 2.1.2
lays down. Each step is taken at once. The old supplier has until 09:00 on the first working day after the
registration arrived, and its silence is consent.

Steps that a tree names but does not list concern Kundenanlagen and Tranchen, and are never reached.
""",
    facts=StartFacts,
    states=_STATES,
    final=_FINAL,
    events={REGISTER: "A 55001 or 55077 arrives.", **_EVENTS},
    transitions=[
        Transition(
            NEW,
            REGISTER,
            _ONWARDS,
            steps.register,
            "E_0622 may reject. If a supplier holds the point, it gets 55010 and the new one 55036. "
            "If none does, the registration is accepted.",
        ),
        Transition(ASKED, OBJECTION, _ONWARDS, steps.objection, _OBJECTED),
        *_common_rows(ASKED, WAITING),
    ],
)

MONTHLY_START: Process[StartFacts, Situation] = Process(
    name="monthly-start",
    title="Registration in the monthly cycle",
    summary="""
A supplier registers a point for a first, one month ahead, by list or by 55001. The old supplier is told on
day 5 of the month before the start, and may object through day 10. Plants on a feed-in profile take this way
under both regimes. A supplier who works by list gets a line of an answer list wherever this page names a message.

A row of a list is screened as shown at the end of this page, and a 55001 by E_0622 with a lead of one month.
E_0623 gives the final answer to both; the [GPKE's page](supply-start.md) shows these two trees.
""",
    facts=StartFacts,
    states={
        UNCONFIRMED: "The Kündigungsbestätigung is missing; a 55001 cannot carry it. A task asks for it.",
        SCHEDULED: "The registration waits for day 5.",
        DISPUTED: "The old supplier answered A43 (asked too late), which holds only under the GPKE. A clerk decides.",
        **_STATES,
    },
    final=_FINAL,
    events={
        REGISTER: "A row of a list, or a 55001, arrives.",
        CONFIRM: "A clerk records the Kündigungsbestätigung, or a later list has it.",
        NOTICE_DAY: "Deadline: day 5, at 08:00.",
        UPHOLD: "A clerk lets the objection stand.",
        DISMISS: "A clerk sets the objection aside.",
        OVERLOOKED: "A clerk records a letter of objection that arrived in time, after silence was taken for consent.",
        DECISION_DAY: "Deadline: day 14 ends, and the list of points is due.",
        **_EVENTS,
    },
    transitions=[
        Transition(
            NEW,
            REGISTER,
            (UNCONFIRMED, SCHEDULED, *_ONWARDS),
            steps.register,
            "The checks may reject. A point without a supplier is accepted at once. After day 5 the old supplier "
            "is told at once.",
        ),
        Transition(UNCONFIRMED, CONFIRM, (SCHEDULED, *_ONWARDS), steps.confirm, "It goes on as if just registered."),
        Transition(
            UNCONFIRMED,
            DECISION_DAY,
            _ONWARDS,
            steps.reject_unconfirmed,
            "Rejected with A99, unless the confirmation is no longer needed.",
        ),
        Transition(
            SCHEDULED, NOTICE_DAY, _ONWARDS, steps.go_on, "Whoever now holds the point gets 55010, the new one 55036."
        ),
        Transition(ASKED, OBJECTION, (DISPUTED, *_ONWARDS), steps.objection, _OBJECTED),
        *(
            Transition(state, OBJECTION, _ONWARDS, steps.early_objection, "A letter before day 5 rejects, with A50.")
            for state in (UNCONFIRMED, SCHEDULED)
        ),
        Transition(
            ACCEPTED,
            OVERLOOKED,
            (REJECTED,),
            steps.revoke,
            "Before the start only. The old supplier has the point back, and gets its balancing data again. "
            "55038 voids the new assignment, and a letter tells both why.",
        ),
        Transition(DISPUTED, UPHOLD, _ONWARDS, steps.go_on, "Rejected with A50."),
        Transition(DISPUTED, DECISION_DAY, _ONWARDS, steps.go_on, "Undecided, the objection stands."),
        Transition(DISPUTED, DISMISS, _ONWARDS, steps.dismiss, "As for consent."),
        *_common_rows(UNCONFIRMED, SCHEDULED, ASKED, DISPUTED, WAITING),
        *late_answers(DISPUTED),
    ],
)
