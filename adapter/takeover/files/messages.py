"""The previous system's messages and schedules. They are not held against the handbooks: they have been sent."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime
from itertools import chain

import numpy as np

from adapter.calendar import DAY, Grid, midnight, month_start
from adapter.engine.importing import Upload, reasons_to_refuse
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.register import FOREVER
from adapter.reporting.store.schedules import Schedules
from adapter.settings import Settings
from adapter.store.previous_records import (
    ENTRY,
    Answer,
    Billed,
    Ended,
    Flow,
    Ints,
    NamedSeries,
    PreviousZaehlpunkt,
    Quantity,
    ScheduleNames,
    schedule_subject,
    series_subject,
)
from adapter.takeover.files.contents import Contents, FoundList, FoundSchedule, FoundSeries
from messages.edifact import ContentFault, Interchange, Segment, Segments, SyntaxFault, Unit, read_interchange, units
from messages.edifact.reader import UNDATED
from messages.identifiers import InvalidIdentifier, check_malo, check_mp_id
from messages.mabis import Deactivation, SumSeries, is_zaehlpunkt
from messages.mabis.codes import read_version
from messages.mabis.status import StatusReport, Verdict
from messages.mscons.balanced import BalancedQuantity
from messages.schedule import Acknowledgement, BusinessType, Outcome, XmlFault, read_answer, read_schedule
from messages.text import _

_MAX_QUANTITY = 10**12
_MAX_FAULTS_PER_FILE = 10
_BALANCING_DATA = ("55126", "55672")
_STATUS_REPORTS = ("21000", "21002", "21003")
_SUPPLIER_SERIES = "ZA1"
_SCHEDULE_ROOTS = (b"ScheduleMessage", b"Schedule_MarketDocument")
_RECEIVED = _("Messages from others")
_OUR_OWN = _("Files that this home has sent itself")
_OTHER_SCHEDULES = _("Schedules that did not go from our Bilanzkreis to the TSO")


def read_edifact(contents: Contents, file: Upload, snapshot: Snapshot) -> None:
    our_mp_id = snapshot.settings.operator.mp_id
    try:
        interchange = read_interchange(file.data, strict=False)
    except SyntaxFault as fault:
        raise Refused(_("{name}: {fault}", name=file.name, fault=fault)) from None
    if interchange.test:
        contents.passed_over[_("Test messages")] += len(interchange.messages)
        return
    if interchange.sender != our_mp_id:
        reports = _status_reports(interchange) if interchange.recipient == our_mp_id else []
        contents.answers += (answer for report in reports for answer in _answers(report))
        contents.passed_over += Counter({_RECEIVED: max(len(interchange.messages) - len(reports), 0)})
        return
    same = snapshot.outbox.latest(reference=interchange.reference, recipient=interchange.recipient)
    if any(not one.withheld and _is_same_minute(one.created_at, interchange.created) for one in same):
        contents.passed_over[_OUR_OWN] += 1
        return
    if reasons := reasons_to_refuse(interchange):
        raise Refused(_("{name}: {fault}", name=file.name, fault=reasons[0]))
    faults: list[str] = []
    balancing_data = contents.balancing_data
    for unit in units(interchange):
        if unit.pruefidentifikator in _BALANCING_DATA:
            contents.balancing_data += 1
        elif read := _READERS.get(unit.pruefidentifikator):
            try:
                read(contents, unit)
            except (ContentFault, InvalidIdentifier) as fault:
                faults.append(_("{name}, {number}: {fault}", name=file.name, number=unit.number, fault=fault))
        else:
            contents.passed_over[_("Messages of other kinds")] += 1
    contents.problems += faults[:_MAX_FAULTS_PER_FILE]
    if contents.balancing_files is not None and contents.balancing_data > balancing_data:
        contents.balancing_files.append(file)


def _status_reports(interchange: Interchange) -> list[StatusReport]:
    """One that is damaged is passed over, as the previous system will have refused it too."""
    found = []
    if any(message.message_type == "IFTSTA" for message in interchange.messages) and not reasons_to_refuse(interchange):
        for unit in units(interchange):
            if unit.pruefidentifikator in _STATUS_REPORTS:
                with suppress(ContentFault):
                    found.append(StatusReport.read(unit))
    return found


def _answers(report: StatusReport) -> Iterator[Answer]:
    """A series whose quantities are disputed was taken all the same."""
    for one in report.statuses:
        if not one.is_about_a_repeat:
            yield Answer(series_subject(one.zaehlpunkt, one.month, one.version), one.verdict is Verdict.REFUSED)


def schedule_answers(answer: Acknowledgement) -> list[Answer]:
    if not (answer.schedule_identity and answer.schedule_version):
        return []
    subject = schedule_subject(answer.schedule_identity, answer.schedule_version)
    return [Answer(subject, answer.outcome is Outcome.REJECTED)]


def _activation(contents: Contents, unit: Unit) -> None:
    """Read for series of all types, so that those of metered points are known not to be ours."""
    segments = unit.segments
    for_supplier = segments.group("CCI+++ZB4").text("CAV+*") == _SUPPLIER_SERIES
    contents.zaehlpunkte.append(
        PreviousZaehlpunkt(
            _zaehlpunkt(segments.require_text("LOC+Z15+*")),
            segments.text("CCI+Z19++*"),
            check_mp_id(unit.header.recipient) if for_supplier else None,
            segments.group("CCI+15").text("CAV+*"),
            segments.require_day("DTM+158"),
            FOREVER,
            unit.header.created,
        )
    )


def _deactivation(contents: Contents, unit: Unit) -> None:
    message = Deactivation.read(unit)
    contents.ends.append(Ended(message.zaehlpunkt, message.end.toordinal(), int(unit.header.created.timestamp())))


def _series(contents: Contents, unit: Unit) -> None:
    if len(unit.segments.find_all("LIN")) > 1:
        contents.passed_over[_("Series with two directions")] += 1
        return
    series = SumSeries.read(unit)
    grid = _month(series.month)
    if series.start != midnight(series.month) or len(series.energy_wh) != len(grid):
        cause = _(
            "the series has {count:,} quarter-hours from {start}, which is not the whole of {month:%Y-%m}",
            count=len(series.energy_wh),
            start=series.start,
            month=series.month,
        )
        raise ContentFault("Z35", cause)
    _bounded(max(series.energy_wh))
    energy_wh = np.array(series.energy_wh, dtype=np.int64)
    contents.series.append(FoundSeries(_zaehlpunkt(series.zaehlpunkt), series.month, series.version, energy_wh))


def _clearing_list(contents: Contents, unit: Unit) -> None:
    """Entry by entry, as a list may have 50,000. It also says what its Zählpunkt stands for."""
    groups = _groups(unit.stream(), "IDE")
    opening, head = next(groups), next(groups, Segments())
    zaehlpunkt, month = _zaehlpunkt(head.require_text("LOC+Z15+*")), _month(opening.require_day("DTM+157")).start
    rows, first = [], None
    for entry in groups:
        if not (profile := entry.group("SEQ+Z21|Z08")):
            continue  # metered by the quarter-hour
        first = first or entry
        rows.append(
            (
                int(check_malo(entry.require_text("LOC+Z16+*"))),
                entry.require_day("DTM+158").toordinal(),
                (entry.day("DTM+159") or FOREVER).toordinal(),
                _bounded(round(unit.decimal(entry.require("QTY+31|265|Z08")) * 1000)),
                profile.require_text("CAV+*"),
            )
        )
    if first:
        series = first.require_text("CCI+Z19++*"), check_mp_id(unit.header.recipient)
        series_type = first.group("CCI+15").require_text("CAV+*")
        contents.zaehlpunkte.append(PreviousZaehlpunkt(zaehlpunkt, *series, series_type, month, FOREVER, UNDATED))
    unh = unit.frame[0]
    part = (int(unh.get(4)), unh.get(4, 2) == "F") if unh.get(4).isdecimal() and len(unh.get(4)) < 6 else (1, True)
    contents.lists.append(FoundList(zaehlpunkt, month, read_version(head), part, np.array(rows, dtype=ENTRY)))


def _quantity(contents: Contents, unit: Unit) -> None:
    if len(unit.segments.find_all("QTY")) > 1:
        raise ContentFault("Z35", _("it holds several quantities, where a 13014 has one; give them as a table"))
    one = BalancedQuantity.read(unit)
    who = int(check_malo(one.malo)), int(check_mp_id(unit.header.recipient))
    wh, stated_at = _bounded(round(one.kwh * 1000)), int(unit.header.created.timestamp())
    contents.quantities.append(Quantity(*who, *_period(one.start, one.end), wh, stated_at))


def _invoice(contents: Contents, unit: Unit) -> None:
    head = unit.segments.before("LIN", "UNS")
    if head.find("IMD++MMM") is None and unit.pruefidentifikator == "31004":
        contents.passed_over[_("Messages of other kinds")] += 1  # it cancels an invoice for the use of the grid
        return
    who = int(check_malo(head.require_text("LOC+172+*"))), int(check_mp_id(unit.header.recipient))
    period = _period(head.require_day("DTM+155"), head.require_day("DTM+156"))
    cancels = head.require_text("RFF+OI:*") if unit.pruefidentifikator == "31004" else None
    contents.invoices.append(Billed(unit.number, *who, *period, cancels))


_READERS: dict[str, Callable[[Contents, Unit], None]] = {
    "13003": _series,
    "13014": _quantity,
    "31004": _invoice,
    "31005": _invoice,
    "31006": _invoice,
    "55062": _activation,
    "55063": _deactivation,
    "55065": _clearing_list,
}


def read_xml(contents: Contents, file: Upload, snapshot: Snapshot) -> None:
    """The trades with each Bilanzkreis. The forecasts beside them are only their sums."""
    settings = snapshot.settings
    if not any(root in file.data[:2000] for root in _SCHEDULE_ROOTS):
        if answers := _acknowledged(file, settings):
            contents.answers += answers
        else:
            contents.passed_over[_("XML files that are no schedules")] += 1
        return
    try:
        schedule = read_schedule(file.data)
    except XmlFault as fault:
        raise Refused(_("{name}: {fault}", name=file.name, fault=fault)) from None
    if (schedule.sender, schedule.receiver) != (settings.operator.eic, settings.operator.tso_eic):
        contents.passed_over[_OTHER_SCHEDULES] += 1
        return
    ours = (
        [] if snapshot.shadow.is_running else Schedules(snapshot.connection).versions(schedule.day, schedule.day + DAY)
    )
    if any(one.version == schedule.version and _is_same_minute(one.created_at, schedule.created) for one in ours):
        contents.passed_over[_OUR_OWN] += 1
        return
    power_kw: dict[Flow, Ints] = {}
    for series in schedule.series:
        if series.business_type == BusinessType.INTERNAL_TRADE:
            feed_in = series.out_party == schedule.sender
            flow = Flow(series.in_party if feed_in else series.out_party, feed_in)
            power_kw[flow] = power_kw.get(flow, 0) + np.array(series.power_kw, dtype=np.int64)
    named = [
        NamedSeries(one.identity, str(one.business_type), one.out_party, one.in_party, any(one.power_kw))
        for one in schedule.series
    ]
    names = ScheduleNames(schedule.identity, named)
    contents.schedules.append(FoundSchedule(schedule.day, schedule.version, power_kw, names))


def _acknowledged(file: Upload, settings: Settings) -> list[Answer]:
    try:
        answer = read_answer(file.data)
    except XmlFault:
        return []
    is_ours = (answer.sender, answer.receiver) == (settings.operator.tso_eic, settings.operator.eic)
    return schedule_answers(answer) if is_ours and isinstance(answer, Acknowledgement) else []


def _is_same_minute(one: datetime, other: datetime) -> bool:
    return one.timestamp() // 60 == other.timestamp() // 60


def _groups(segments: Iterator[Segment], tag: str) -> Iterator[Segments]:
    """What precedes the first segment with the tag, and then each with what follows it."""
    group: list[Segment] = []
    for segment in chain(segments, [None]):
        if segment is None or segment.tag == tag:
            yield Segments(group)
            group = []
        if segment is not None:
            group.append(segment)


def _zaehlpunkt(text: str) -> str:
    if not is_zaehlpunkt(text):
        raise ContentFault("Z35", _("{text!r} is not a Zählpunkt", text=text))
    return text


def _month(day: date) -> Grid:
    if day.day != 1 or not 1991 <= day.year <= 2099:
        raise ContentFault("Z35", _("{day} does not begin a month that can be balanced", day=day))
    return Grid(day, month_start(day, 1))


def _period(start: date, end: date) -> tuple[int, int]:
    if end <= start:
        raise ContentFault("Z35", _("the period from {start} to {end} is empty", start=start, end=end))
    return start.toordinal(), end.toordinal()


def _bounded(thousandths: int) -> int:
    if not 0 <= thousandths <= _MAX_QUANTITY:
        raise ContentFault("Z35", _("a quantity must lie between 0 and {limit:,}", limit=_MAX_QUANTITY // 1000))
    return thousandths
