"""A supplier changes the customer's name or household status (55109)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from adapter.calendar import midnight
from adapter.engine.rules.machine import NEW, Decision, Process, Send, Timer, Transition
from adapter.register import Customer, Timeline
from messages.text import _
from messages.utilmd.customer import CustomerChange, CustomerChangeReply, CustomerData
from messages.utilmd.slices import MAX_SLICES, TAKEN_OVER, SliceAnswer


@dataclass(frozen=True, slots=True)
class CustomerFacts:
    """The slices whose first day is still to come. A closed case holds no personal data."""

    supplier: str
    slices: tuple[tuple[date, CustomerData], ...] = ()


class CustomerContext(NamedTuple):
    today: date
    timeline: Timeline
    customer: Customer
    number: Callable[[], str]


def _receive(facts: CustomerFacts, context: CustomerContext, change: CustomerChange) -> Decision[CustomerFacts]:
    answered = range(1, min(len(change.slices), MAX_SLICES) + 1)
    answers = tuple(SliceAnswer(number, TAKEN_OVER) for number in answered)
    reply = CustomerChangeReply(context.number(), change.malo, change.number, answers, change.location)
    slices = tuple(
        (piece.start, piece.data)
        for piece in change.slices
        if piece.data and (piece.end is None or piece.end > context.today)
    )
    decision = _take_over(replace(facts, slices=slices), context, None)
    return replace(decision, sends=[Send(facts.supplier, reply)], code=TAKEN_OVER)


def _take_over(facts: CustomerFacts, context: CustomerContext, __: None) -> Decision[CustomerFacts]:
    """The effect is the customer as it is to be stored."""
    begun = [data for start, data in facts.slices if start <= context.today]
    coming = tuple((start, data) for start, data in facts.slices if start > context.today)
    applies = begun and context.timeline.supplier_on(context.today) == facts.supplier
    effects = [_updated(context.customer, begun[-1])] if applies else []
    if not coming:
        return Decision("done", CustomerFacts(facts.supplier), _("no slice is left to wait for"), effects=effects)
    timer = Timer("first-day", midnight(coming[0][0]))
    note = _("waits for {coming}", coming=coming[0][0])
    return Decision("waiting", replace(facts, slices=coming), note, timers=[timer], effects=effects)


def _updated(customer: Customer, data: CustomerData) -> Customer:
    if data.name:
        customer = replace(customer, name=data.name.name, first_name=data.name.first_name, company=data.name.company)
    return customer if data.household is None else replace(customer, household=data.household)


def _drop(facts: CustomerFacts, context: CustomerContext, __: None) -> Decision[CustomerFacts]:
    return Decision("done", CustomerFacts(facts.supplier), _("a later 55109 overwrites it"))


CUSTOMER_CHANGE: Process[CustomerFacts, CustomerContext] = Process(
    name="customer-change",
    title="A change of the customer's data",
    summary="""
The supplier owns the customer's name and household status, and sends a change as UTILMD 55109. We reply at
once with 55137 and A01 (E_0410) for each time slice. A slice is stored on its first day, provided that the
sender supplies the point then. The postal address and the levy relief are read but not kept.
""",
    facts=CustomerFacts,
    states={"waiting": "A time slice begins later.", "done": "No time slice is left."},
    final=frozenset({"done"}),
    events={
        "received": "A 55109 arrives.",
        "first-day": "The next time slice begins.",
        "superseded": "The same supplier sends another 55109 for the point.",
    },
    transitions=(
        Transition(NEW, "received", ("waiting", "done"), _receive, "55137 is sent; a current slice is stored."),
        Transition("waiting", "first-day", ("waiting", "done"), _take_over, "The slice is stored."),
        Transition("waiting", "superseded", ("done",), _drop, "The waiting slices are dropped."),
    ),
)
