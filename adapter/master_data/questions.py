"""Takes the replies to master data notices and the requests for data (17132), and sends what is granted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from adapter.calendar import DAY, at, local_day
from adapter.engine.cases import CaseRunner, case_of, require_case
from adapter.engine.feature import Action, Incoming, TaskKind, Wait
from adapter.engine.rules.machine import Decision
from adapter.engine.work import UnitOfWork
from adapter.master_data.common import notice_answered, points_at, rules_of
from adapter.master_data.parties import grid_of, hold, require_values, send_notice
from adapter.master_data.rules.description import described, described_fully, in_words
from adapter.master_data.rules.fees import kind_of_point
from adapter.master_data.rules.question import DATA_QUESTION, DISPUTE_TASK, REQUEST_TASK, Dispute, Numbers, Question
from adapter.master_data.rules.topics import BY_NOTICE, BY_REPLY, TSO, Audience
from adapter.master_data.rules.wording import describe
from adapter.register import FOREVER, Role, Timeline
from adapter.store.deadlines import Deadline
from adapter.store.processes import Case
from adapter.store.tasks import Task
from messages.edifact import ContentFault
from messages.edifact.versions import format_version_at
from messages.point_orders import DataRequest
from messages.text import Text, _, joined
from messages.utilmd.forms import FilledForm
from messages.utilmd.locations import LocationFeedback, Stated
from messages.utilmd.slices import TimeSlice

WAITING_ANSWER = "notices.data-answer"


def take_reply(work: UnitOfWork, incoming: Incoming) -> None:
    message, topic = LocationFeedback.read(incoming.unit), BY_REPLY[incoming.unit.pruefidentifikator]
    sent = work.journal.sent(message.refers_to) if message.refers_to else None
    points = points_at(work, message.location or (sent and sent.malo) or "", incoming)
    audience = Audience(topic, _as_recipient(work, incoming.sender), message.location if topic.by_melo else "")
    grid = grid_of(work)
    own = [malo for malo, timeline in points.items() if any(audience.holds(piece.data, grid) for piece in timeline)]
    if not (malo := sent.malo if sent and sent.malo in points else next(iter(own), None)):
        raise ContentFault("Z17", _("the sender is no party of {location}", location=message.location))
    notice_answered(work, incoming, malo, message.refers_to)
    if message.refers_to and all(answer.code == topic.reply.consent for answer in message.answers):
        return
    expects = list(_departures(work, malo, points[malo], audience, message.expected))
    if not expects and (message.refers_to or message.expected):
        codes = [answer.code for answer in message.answers]
        expects = [joined([_("something that only its message shows"), *codes], " ")]
    dispute = Dispute(
        topic.pruefidentifikator,
        audience.melo,
        topic.reply.tree if message.refers_to else topic.reply.clearing_tree,
        min((piece.start for piece in (*message.expected, *message.held)), default=None),
        joined(expects, "; ") if expects else "",
        None if message.refers_to else not any(_departures(work, malo, points[malo], audience, message.held)),
    )
    _open(work, replace(_question(work, incoming, malo), dispute=dispute))


def take_data_request(work: UnitOfWork, incoming: Incoming) -> None:
    request, partner, grid = DataRequest.read(incoming.unit), work.partners.get(incoming.sender), grid_of(work)
    if partner is None or partner.role not in (Role.LF, Role.MSB):
        raise ContentFault("Z37", _("only suppliers and meter operators may ask for master data"))
    is_supplier, questions = partner.role is Role.LF, []
    for malo, timeline in points_at(work, request.location, incoming).items():
        days = (
            start
            for start, _end, point in timeline.between(work.today)
            if partner.mp_id == (point.supplier if is_supplier else grid.meter_operator(point))
        )
        if timeline.between(work.today):
            asked = _question(work, incoming, malo)
            questions.append(replace(asked, is_supplier=is_supplier, assigned_on=next(days, None)))
    if not questions:
        raise ContentFault("Z16", _("{location} is closed down", location=request.location), value=request.location)
    for question in [one for one in questions if one.assigned_on] or questions[:1]:
        _open(work, question)


def send_waiting_answer(work: UnitOfWork, deadline: Deadline) -> None:
    _send_answer(work, QUESTIONS.facts(require_case(work, int(deadline.key))))


def _question(work: UnitOfWork, incoming: Incoming, malo: str) -> Question:
    rules = rules_of(work)
    day = rules.calendar.working_day(local_day(incoming.received_at), rules.answer_working_days)
    return Question(malo, incoming.sender, incoming.unit.number, at(day, rules.answer_time))


def _open(work: UnitOfWork, question: Question) -> None:
    QUESTIONS.open(
        work, "received", question, malo=question.malo, partner=question.partner, reference=question.reference
    )


def _as_recipient(work: UnitOfWork, mp_id: str) -> str:
    return TSO if mp_id == work.settings.operator.tso_mp_id else mp_id


def _departures(
    work: UnitOfWork, malo: str, timeline: Timeline, audience: Audience, theirs: Sequence[TimeSlice[Stated]]
) -> Iterator[Text]:
    """Where a partner's slices differ from what we would tell it."""
    grid = grid_of(work)
    for piece in theirs:
        end = piece.end or FOREVER
        own = [one for one in timeline.between(piece.start, end) if audience.holds(one.data, grid)]
        if piece.data is None:
            yield from (_("no data from {start}", start=one.start) for one in own[:1])
            continue
        if sum((one.end - one.start).days for one in own) < (end - piece.start).days:
            yield _("data from {start}, also for days that are not theirs", start=piece.start)
        for start, _end, point in own:
            ours = described(malo, point, start, grid)
            if other := {name: in_words(name, value) for name, value in piece.data.items() if value != ours[name]}:
                yield _("{values} from {start}", values=describe(other), start=start)


def _after(work: UnitOfWork, case: Case, decision: Decision[Question]) -> None:
    question = decision.facts
    if not decision.effects:
        return
    if dispute := question.dispute:
        audience = Audience(BY_NOTICE[dispute.notice], _as_recipient(work, question.partner), dispute.melo)
        send_notice(work, question.malo, work.register.timeline(question.malo), audience, dispute.since)
        return
    try:
        _send_answer(work, question)
    except Wait as wait:
        hold(work, WAITING_ANSWER, str(case.id), wait)


def _send_answer(work: UnitOfWork, question: Question) -> None:
    """The data of the sender's nearest day, or of today. A point that has closed since gives its last ones."""
    timeline, grid = work.register.timeline(question.malo), grid_of(work)
    day = max(question.assigned_on or work.today, work.today)
    start, end, point = next((piece for piece in timeline if day < piece.end), timeline.slices[-1])
    values = described_fully(question.malo, point, min(max(day, start), end - DAY), grid)
    name = "55060" if not question.is_supplier else "55095" if point.generating else "55035"
    is_too_early = format_version_at(work.now).name == "FV2604"  # it wants the kind of use, which we do not keep
    if is_too_early or (name == "55035" and kind_of_point(point, grid.catalogue) is None):
        kind, key = ANSWER_IN_FV2604 if is_too_early else ANSWER_OWED, f"{question.partner} {question.reference}"
        work.open_task(kind, key, malo=question.malo, partner=question.partner, order=question.reference)
        return
    values = {**values, "to_another_operator": values["msb"] != question.partner}
    form = FilledForm("", name, values, answers=question.reference)
    require_values(form)
    work.send(question.partner, replace(form, number=work.number()))


def _action(event: str, label: Text) -> Action:
    def run(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
        QUESTIONS.fire(work, case_of(work, task), event)

    return Action(event, label, run)


DISPUTED = TaskKind(
    DISPUTE_TASK,
    _(
        "{partner} expects other master data for {malo}: {expects}. If it is right, change the point first. "
        "Without a decision in time, our data stand."
    ),
    (_action("accept", _("Send the corrected data")), _action("refuse", _("Refuse"))),
)
REQUESTED = TaskKind(
    REQUEST_TASK,
    _(
        "{partner} asks for the master data of {malo}, which is not its point. It may have them with the "
        "customer's power of attorney. Without a decision in time, it is refused."
    ),
    (_action("accept", _("Send the data")), _action("refuse", _("Refuse"))),
)
ANSWER_OWED = TaskKind(
    "notices.answer-owed",
    _(
        "{partner} may have the master data of {malo} (request {order}), but 55035 needs grid fee articles that "
        "we do not keep for such a point. Answer from the billing system."
    ),
)
ANSWER_IN_FV2604 = TaskKind(
    "notices.answer-in-fv2604",
    _(
        "{partner} may have the master data of {malo} (request {order}), but we cannot write them in the format "
        "version FV2604. Answer from another system."
    ),
)
QUESTIONS: CaseRunner[Question, Numbers] = CaseRunner(
    DATA_QUESTION, lambda work, malo: work.number, _after, [DISPUTED, REQUESTED]
)
