"""What the TSO sends back, in ESS or CIM.

An acknowledgement says whether the document was taken. Anomaly and confirmation reports follow, and say
whether the other Bilanzkreise nominated the same.
"""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

from messages.schedule.parsing import XmlElement, parse
from messages.schedule.reasons import Reason, read_reasons
from messages.text import _

MAX_ANSWER_BYTES = 32_000_000  # a confirmation report repeats every series of the schedule

# Each part under its ESS names and its CIM name.
_ACKNOWLEDGEMENT = ("AcknowledgementMessage", "AcknowledgementDocument", "Acknowledgement_MarketDocument")
_CONFIRMATION = ("ConfirmationReport", "Confirmation_MarketDocument")
_ANOMALY = ("AnomalyReport", "AnomalyReport_MarketDocument")
_IDENTITY = ("MessageIdentification", "DocumentIdentification", "mRID")
_CREATED = ("MessageDateTime", "DocumentDateTime", "createdDateTime")
_SENDER = ("SenderIdentification", "sender_MarketParticipant.mRID")
_RECEIVER = ("ReceiverIdentification", "receiver_MarketParticipant.mRID")
_SCHEDULE = (
    "ReceivingMessageIdentification",
    "ReceivingDocumentIdentification",
    "received_MarketDocument.mRID",
)
_VERSION = ("ReceivingMessageVersion", "ReceivingDocumentVersion", "received_MarketDocument.revisionNumber")
_FILE_NAME = ("ReceivingPayloadName", "received_MarketDocument.title")
_REJECTED_SERIES = ("TimeSeriesRejection", "Rejected_TimeSeries")
_SERIES_IDENTITY = ("SendersTimeSeriesIdentification", "mRID")
_DAY = ("ScheduleTimeInterval", "schedule_Period.timeInterval", "schedule_Time_Period.timeInterval")
_CONFIRMED_VERSION = ("ConfirmedMessageVersion", "confirmed_MarketDocument.revisionNumber")
_REPORTED_SERIES = ("TimeSeriesAnomaly", "TimeSeries", "TimeSeriesConfirmation", "Confirmed_TimeSeries")

_FULLY_ACCEPTED = "A01"
_FULLY_REJECTED = "A02"
_FAULTY_SERIES = "A03"
_SERIES_REJECTED = "A20"
_CONFIRMED = "A06"


class Outcome(StrEnum):
    ACCEPTED = "accepted"
    PARTLY_ACCEPTED = "partly-accepted"
    REJECTED = "rejected"


@dataclass(frozen=True, slots=True)
class Acknowledgement:
    identity: str
    created: datetime
    sender: str  # EIC of the TSO
    receiver: str  # EIC of the Bilanzkreis
    schedule_identity: str | None  # this and the version are absent if the TSO could not open the file
    schedule_version: int | None
    schedule_file_name: str | None
    reasons: tuple[Reason, ...]  # those on the document first, then those on series and intervals

    @property
    def outcome(self) -> Outcome:
        """Only A01 on the document accepts it, and only if nothing in it is faulted."""
        verdicts = {r.code for r in self.reasons if r.series is None and r.interval is None}
        if _FULLY_REJECTED in verdicts or _FULLY_ACCEPTED not in verdicts:
            return Outcome.REJECTED
        if _FAULTY_SERIES in verdicts or any(r.series or r.interval for r in self.reasons):
            return Outcome.PARTLY_ACCEPTED
        return Outcome.ACCEPTED


@dataclass(frozen=True, slots=True)
class Report:
    """A confirmation report (CNF) or an anomaly report (ANO). The quantities it repeats are not read."""

    identity: str
    created: datetime
    sender: str  # EIC of the TSO
    receiver: str  # EIC of the Bilanzkreis
    day: date
    schedule_version: int | None  # an anomaly report concerns the day, not one version
    agreed: bool  # the schedule is confirmed as a whole, or there is no anomaly
    is_confirmation: bool
    reasons: tuple[Reason, ...]


def read_answer(data: bytes) -> Acknowledgement | Report:
    """Read an answer with its reasons at every level, or raise `XmlFault`."""
    root = parse(data, MAX_ANSWER_BYTES)
    if root.name in _ACKNOWLEDGEMENT:
        return _acknowledgement(root)
    if root.name in _CONFIRMATION + _ANOMALY:
        return _report(root)
    raise root.fault(_("not an acknowledgement, a confirmation report or an anomaly report"))


def _acknowledgement(root: XmlElement) -> Acknowledgement:
    if not any(root.children("Reason")):
        raise root.fault(_("Reason is missing"))
    reasons = list(read_reasons(root))
    for series in root.children(*_REJECTED_SERIES):
        identity = series.child(*_SERIES_IDENTITY).value()
        reasons += list(read_reasons(series, identity)) or [Reason(_SERIES_REJECTED, series=identity)]
    version = root.find(*_VERSION)
    return Acknowledgement(
        identity=root.child(*_IDENTITY).value(),
        created=root.child(*_CREATED).instant(),
        sender=root.child(*_SENDER).value(),
        receiver=root.child(*_RECEIVER).value(),
        schedule_identity=root.optional(*_SCHEDULE) or None,
        schedule_version=version.version() if version else None,
        schedule_file_name=root.optional(*_FILE_NAME) or None,
        reasons=tuple(reasons),
    )


def _report(root: XmlElement) -> Report:
    is_confirmation = root.name in _CONFIRMATION
    reasons = list(read_reasons(root))
    confirmed = any(reason.code == _CONFIRMED for reason in reasons)
    holders = (root, *root.children("Anomaly_MarketDocument"))
    series = [node for holder in holders for node in holder.children(*_REPORTED_SERIES)]
    for node in series:
        reasons += read_reasons(node, node.child(*_SERIES_IDENTITY).value())
    version = root.find(*_CONFIRMED_VERSION)
    return Report(
        identity=root.child(*_IDENTITY).value(),
        created=root.child(*_CREATED).instant(),
        sender=root.child(*_SENDER).value(),
        receiver=root.child(*_RECEIVER).value(),
        day=root.child(*_DAY).day(),
        schedule_version=version.version() if version else None,
        agreed=confirmed if is_confirmation else not series,
        is_confirmation=is_confirmation,
        reasons=tuple(reasons),
    )
