"""A supplier's consent or objection that came by letter. It counts from the day it arrived, not that of its entry."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from adapter.calendar import DAY, local_day, midnight
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.use_cases import Letter, day_of_letter, send_letter
from adapter.store.processes import Case, Cases
from adapter.switching import runners
from adapter.switching.rules import start
from adapter.switching.rules.asking import SILENCE, Reply
from adapter.switching.rules.start_steps import ACCEPTED, ASKED, SCHEDULED, UNCONFIRMED, Overlooked
from adapter.switching.situation import REGISTRATIONS, StoredSituation
from messages.text import _


@dataclass(frozen=True)
class Answered:
    case: Case
    supplier: str  # whose letter it is
    received: date


def record(
    work: UnitOfWork, situation: StoredSituation, objects: bool, supplier: str | None, day: date | None
) -> Answered:
    received = day_of_letter(work, day)
    asking = runners.awaiting_answer(situation, supplier)
    if len(asking) > 1:
        text = _("{count} cases for {malo} await an answer; name the supplier, or use the case's task")
        raise Refused(text.format(count=len(asking), malo=situation.malo))
    if asking:
        question = runners.BY_PROCESS[asking[0].process].facts(asking[0]).question
        case = runners.answer_outside_edifact(work, asking[0], objects=objects, remark="")
        return Answered(case, question.supplier, received)
    registrations = [case for case in situation.cases if case.process in REGISTRATIONS]
    for case in reversed(registrations) if objects else ():
        facts = runners.CYCLE_START.facts(case)
        if case.state in (SCHEDULED, UNCONFIRMED):
            holder = situation.timeline.supplier_on(facts.start)
            if holder and supplier in (None, holder):
                return Answered(runners.answer_outside_edifact(work, case, objects=True, remark=""), holder, received)
        was_silent = case.state == ACCEPTED and facts.release and facts.release.reply is None
        if was_silent and facts.release and supplier in (None, facts.release.supplier):
            old = facts.release.supplier
            return Answered(_revoke(work, situation, case, old, received), old, received)
    awaited = _("no answer is awaited for {malo}", malo=situation.malo)
    raise Refused(awaited + (_(" from {supplier}", supplier=supplier) if supplier else ""))


def _revoke(work: UnitOfWork, situation: StoredSituation, case: Case, old: str, received: date) -> Case:
    """We took the old supplier's silence for consent while its objection lay in the post room."""
    facts, due = runners.CYCLE_START.facts(case), _period_ended(work, situation, case)
    if midnight(received) >= due:
        text = _(
            "The objection of {received} is too late: {supplier} could object through {last}. "
            "If the letter arrived earlier, give that day (--received)."
        )
        raise Refused(text.format(received=received, supplier=old, last=local_day(due - timedelta(seconds=1))))
    assert case.closed_at
    before = work.as_of(case.closed_at - timedelta(microseconds=1)).register.timeline(situation.malo)
    suppliers = {piece.data.supplier for one in (before, situation.timeline) for piece in one.between(facts.start)}
    is_undisturbed = (
        suppliers <= {old, facts.supplier, None}
        and (before.supplier_on(facts.start), situation.timeline.supplier_on(facts.start)) == (old, facts.supplier)
        and situation.open_registration is None
    )
    if case.process != start.MONTHLY_START.name or facts.start <= work.today or not is_undisturbed:
        text = _(
            "The switch to {new} on {start} can be revoked only in the monthly cycle, before that day, and while no "
            "other registration builds on it. {supplier} must register the point anew."
        )
        raise Refused(text.format(new=facts.supplier, start=facts.start, supplier=old))
    code = runners.code_outside_edifact(work, case, objects=True)
    case = runners.fire(work, case, start.OVERLOOKED, Overlooked(Reply(code), received, before))
    notice = (
        f"Der bisherige Lieferant hat dem Lieferantenwechsel zum {facts.start:%d.%m.%Y} am {received:%d.%m.%Y} "
        "fristgerecht widersprochen. Unsere Bestätigung des Wechsels und die Beendigung seiner Zuordnung sind "
        f"hinfällig: Er beliefert die Marktlokation über den {facts.start - DAY:%d.%m.%Y} hinaus."
    )
    letter = Letter("Wechselaufhebung", f"Marktlokation {situation.malo}: Lieferantenwechsel aufgehoben", (notice,))
    for supplier in (facts.supplier, old):
        send_letter(work, supplier, letter, [situation.malo])
    return case


def _period_ended(work: UnitOfWork, situation: StoredSituation, case: Case) -> datetime:
    """The deadline may have fired late, and may have been extended."""
    steps = Cases(work.connection).history(case.id)
    asked_at = max(step.at for step in steps if step.state == ASKED)
    fired_at = max(step.at for step in steps if step.event == SILENCE)
    return min(fired_at, runners.CYCLE_START.facts(case).answer_due(situation.rules, asked_at))
