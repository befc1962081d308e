"""The decisions that a shadow home takes over from the previous system. None sends anything: that system has."""

from dataclasses import replace
from datetime import date
from typing import Any

from adapter.engine.rules.machine import Decision, Timer
from adapter.engine.rules.tree import Verdict
from adapter.register import Timeline
from adapter.switching.rules import end, start_steps
from adapter.switching.rules.asking import SILENCE, Question
from adapter.switching.rules.assignments import assignments, holding, newly_vacant, vacate
from adapter.switching.rules.situation import Reassigned, Situation, Vacated
from adapter.switching.rules.start_facts import StartFacts
from messages.text import _
from messages.utilmd import RegistrationAccepted
from messages.utilmd.registration import SWITCH

EVENT = "previous-system"  # in a case's history


def accepted(facts: StartFacts, situation: Situation, answer: RegistrationAccepted) -> Decision[StartFacts] | None:
    """None if the register lacks the point on that day, or the registration lacks the package."""
    data = situation.timeline.on(answer.start)
    package = next((one for one in facts.request.packages if one.number == answer.package), None)
    if data is None or package is None:
        return None
    facts = replace(facts, request=replace(facts.request, start=answer.start, end=answer.end), question=None)
    verdict = Verdict(answer.answer.tree, answer.answer.code, ())
    return replace(start_steps.accept(facts, situation, verdict, package, data, answer.metering), sends=())


def rejected(state: str, facts: Any, code: str) -> Decision[Any]:
    return Decision(state, facts, _("The previous system has rejected it."), code=code)


def asked(state: str, facts: Any, question: Question) -> Decision[Any]:
    """The supplier knows only the previous system's number, so its answer and our cancellation quote that."""
    note = _(
        "The previous system has asked {supplier} as {number}, who may answer until {due}.",
        supplier=question.supplier,
        number=question.number,
        due=question.due,
    )
    return Decision(state, replace(facts, question=question), note, timers=[Timer(SILENCE, question.due)])


def ended(facts: end.EndFacts, situation: Situation, day: date, code: str) -> Decision[end.EndFacts]:
    before = situation.timeline
    facts = replace(facts, request=replace(facts.request, day=day))
    note = _("{supplier} no longer supplies from {day}.", supplier=facts.supplier, day=day)
    held = holding(assignments(before, situation.confirmed), day)
    if held is None or held.supplier != facts.supplier:
        return Decision(end.ACCEPTED, facts, note, code=code)
    after = vacate(before, day, held.end)
    gaps = (Vacated(*gap, facts.request.reason) for gap in newly_vacant(before, after))
    return Decision(end.ACCEPTED, facts, note, after, code=code, effects=[Reassigned((facts.supplier,), day), *gaps])


def undone(state: str, facts: Any, situation: Situation, before: Timeline, after: Timeline) -> Decision[Any]:
    """Takes back the change from `before` to `after`, where no third supplier has come since.

    A point that we had left vacant may have gone into default supply meanwhile, which is taken back too.
    """
    restored = current = situation.timeline
    for start, stop, was, became in before.differences(after):
        for first, last, data in current.between(start, stop):
            if (
                was
                and became
                and data.supplier in (became.supplier, became.supplier or situation.rules.default_supplier)
            ):
                changed = [name for name in was.__slots__ if getattr(was, name) != getattr(became, name)]
                restored = restored.change(first, last, **{name: getattr(was, name) for name in changed})
    gaps = [Vacated(*gap, SWITCH) for gap in newly_vacant(current, restored)]
    return Decision(state, facts, _("Our own decision is taken back."), restored, effects=gaps)
