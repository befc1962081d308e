"""What each supplier is told about a registration: an EDIFACT message, or a line of a list."""

from datetime import date

from adapter.calendar import BERLIN, DAY, local_day
from adapter.engine.rules.machine import Send
from adapter.engine.rules.tree import Verdict
from adapter.register import PointData
from adapter.switching.rules.asking import Question, location_of, take_back, works_by_list
from adapter.switching.rules.assignments import Assignment
from adapter.switching.rules.situation import ListLine, ListResult, Situation
from adapter.switching.rules.start_checks import Judgement
from adapter.switching.rules.start_facts import StartFacts
from adapter.switching.rules.trees import REGISTRATION_CODES
from messages import utilmd

_SWITCH = "Bilanzkreiswechsel"


def own_line(facts: StartFacts, outcome: ListResult, code: str = "", remark: str = "") -> Send:
    request = facts.request
    return Send(facts.supplier, ListLine(request.malo, "Anmeldung", outcome, facts.start, request.number, code, remark))


def acceptance(
    facts: StartFacts,
    situation: Situation,
    verdict: Verdict,
    package: utilmd.Package,
    data: PointData,
    metering: utilmd.Metering | None,
) -> Send:
    if facts.by_list:
        return own_line(facts, ListResult.ACCEPTED, verdict.code)
    request = facts.request
    message = utilmd.RegistrationAccepted(
        number=situation.number(),
        request=request.number,
        malo=request.malo,
        start=request.start,
        reason=request.reason,
        answer=utilmd.Answer(verdict.code, verdict.tree),
        package=package.number,
        metering=metering,
        generating=request.generating,
        technical_resource=data.technical_resource or "",
        end=request.end,
        end_reason=request.end_reason,
    )
    return Send(facts.supplier, message)


def rejection(facts: StartFacts, situation: Situation, judgement: Judgement) -> Send:
    request, verdict, release = facts.request, judgement.verdict, facts.release
    if facts.by_list:
        return own_line(facts, ListResult.REJECTED, verdict.code, judgement.remark or REGISTRATION_CODES[verdict.code])
    objection = None
    if verdict.code in ("A50", "A57") and release and release.reply:
        objection = utilmd.Objection(release.supplier, release.reply.code, request.malo if request.generating else "")
    message = utilmd.RegistrationRejected(
        number=situation.number(),
        request=request.number,
        reason=request.reason,
        answer=utilmd.Answer(verdict.code, verdict.tree),
        generating=request.generating,
        objection=objection,
        competitor=judgement.competitor,
        unmet=judgement.unmet,
        remark=judgement.remark,
    )
    return Send(facts.supplier, message)


def release_request(facts: StartFacts, situation: Situation, question: Question, data: PointData) -> list[Send]:
    """The question to the old supplier, and the 55036 that tells the new one who holds the point."""
    request, sends = facts.request, []
    if not facts.by_list:
        existing = utilmd.ExistingAssignment(situation.number(), request.number, request.malo, question.supplier)
        sends.append(Send(facts.supplier, existing))
    message: object
    if question.by_list:
        remark = f"Neuer Lieferant: {facts.supplier}. Einspruch ist bis {deadline_in_words(question)} möglich."
        message = ListLine(
            request.malo, _SWITCH, ListResult.ANNOUNCED, facts.start, remark=remark, number=question.number
        )
    else:
        message = utilmd.ReleaseRequest(
            number=question.number,
            malo=request.malo,
            end=request.start,
            registered_on=local_day(facts.received),
            reason=request.reason,
            location=location_of(data),
            new_supplier=facts.supplier,
            customer=None if data.generating else request.customer,
        )
    return [*sends, Send(question.supplier, message, awaited=True)]


def deadline_in_words(question: Question) -> str:
    due = question.due.astimezone(BERLIN)
    return f"{due:%d.%m.%Y, %H:%M} Uhr" if due.hour else f"einschließlich {due.date() - DAY:%d.%m.%Y}"


def question_withdrawn(facts: StartFacts, situation: Situation) -> list[Send]:
    """Tells the old supplier, if its answer is still awaited, that the switch is off."""
    question = facts.question
    if question is None:
        return []
    if question.by_list:
        return [Send(question.supplier, ListLine(facts.request.malo, _SWITCH, ListResult.CANCELLED, facts.start))]
    return [take_back(question, "E02", situation)]


def ended(malo: str, situation: Situation, supplier: str, end: date, data: PointData) -> Send:
    if works_by_list(supplier, data, situation):
        return Send(supplier, ListLine(malo, "Zuordnung", ListResult.ENDED, end))
    return Send(supplier, utilmd.AssignmentEnded(situation.number(), malo, end, location_of(data)))


def voided(malo: str, situation: Situation, future: Assignment, data: PointData, reason: str, caused_by: str) -> Send:
    if works_by_list(future.supplier, data, situation):
        return Send(future.supplier, ListLine(malo, "Zuordnung", ListResult.VOIDED, future.start))
    message = utilmd.AssignmentVoided(situation.number(), malo, future.start, location_of(data), reason, caused_by)
    return Send(future.supplier, message)
