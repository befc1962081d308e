"""The previous system's series, schedules and invoices enter the archive as they pass, as by `import previous`."""

from contextlib import suppress
from datetime import date

from adapter.engine.importing import Upload
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.reporting.handover import archive
from adapter.reporting.schedules.documents import previous_version
from adapter.store.inbox import Delivery, DeliveryStatus
from adapter.takeover.files.contents import Contents
from adapter.takeover.files.messages import read_edifact, read_xml, schedule_answers
from adapter.takeover.importing import store_contents
from messages.edifact import Interchange
from messages.schedule import MAX_VERSION, Acknowledgement, Report, XmlFault, is_xml, read_answer
from messages.text import _


def take_interchange(work: UnitOfWork, delivery: Delivery, interchange: Interchange, content: bytes) -> None:
    contents = Contents()
    read_edifact(contents, Upload(delivery.name, content), work)
    if contents.problems:
        raise Refused(_("the previous system sent it, but it cannot be archived:"), contents.problems)
    contents.balancing_data = 0
    if not contents.is_empty:
        store_contents(work, contents)


def take_xml(work: UnitOfWork, delivery: Delivery, content: bytes) -> bool:
    """A schedule of the previous system, or the TSO's answer to one."""
    if not is_xml(content):
        return False
    try:
        is_taken, name = _take_answer(work, read_answer(content)), "acknowledgement"
        reason = _("it answers the previous system")
    except XmlFault:
        is_taken, name = _take_schedule(work, delivery, content), "schedule"
        reason = _("sent by the previous system")
    if is_taken:
        work.inbox.update(delivery.id, status=DeliveryStatus.HANDLED.value, message_type=name, reason=reason)
    return is_taken


def _take_schedule(work: UnitOfWork, delivery: Delivery, content: bytes) -> bool:
    if delivery.may_be_from is not None and work.settings.operator.mp_id not in delivery.may_be_from.split():
        return False
    contents = Contents()
    read_xml(contents, Upload(delivery.name, content), work)
    if contents.schedules:
        store_contents(work, contents)
    return bool(contents.schedules)


def _take_answer(work: UnitOfWork, answer: Acknowledgement | Report) -> bool:
    """It also tells a version that was used, should the copy of that schedule never come."""
    operator, day, version = work.settings.operator, _day_of(work, answer), answer.schedule_version
    if (answer.sender, answer.receiver) != (operator.tso_eic, operator.eic):
        return False
    if not work.shadow.is_running:
        if not (day and version and version <= previous_version(work, day)):
            return False
    elif day and version and version < MAX_VERSION:
        work.shadow.note_schedule_version(day, version)
    if isinstance(answer, Acknowledgement) and (answers := schedule_answers(answer)):
        store_contents(work, Contents(answers=answers))
    return True


def _day_of(work: UnitOfWork, answer: Acknowledgement | Report) -> date | None:
    """The TSOs' naming rule begins each file name with the day."""
    if isinstance(answer, Report):
        return answer.day
    for name in (answer.schedule_file_name, answer.schedule_identity):
        with suppress(ValueError):
            return date.fromisoformat((name or "")[:8])
    return archive(work).day_of_schedule(answer.schedule_identity or "")
