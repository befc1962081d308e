"""Schedules to XML.

A month of 500 series has 1.5 million values, and a change to one series means writing all of them again.
So lxml builds and serialises each frame (document, series, period) once, and only the numbers are filled in.
"""

from datetime import UTC, date
from functools import lru_cache
from operator import itemgetter
from typing import Literal

from lxml import etree

from messages.schedule.dialects import CIM, ESS, MEGAWATT, QUARTER_HOURLY, Dialect
from messages.schedule.document import QUARTER_HOUR, Schedule, day_interval

Format = Literal["ess", "cim"]

_DIALECTS: dict[Format, Dialect] = {"ess": ESS, "cim": CIM}
_BALANCE_RESPONSIBLE_SCHEDULE = "A01"
_SCHEDULE_DAY = "A17"
_DETAIL = "A01"
_BALANCE_RESPONSIBLE_PARTY = "A08"
_SYSTEM_OPERATOR = "A04"
_ACTIVE_POWER = "8716867000016"
_BY_AREA = "A01"
_EIC = "A01"


def write_schedule(schedule: Schedule, format: Format) -> bytes:
    """The document as UTF-8, with one line per series."""
    document_head, document_tail = _document_frame(schedule, _DIALECTS[format])
    period = _period_template(format, schedule.day)
    parts = [b'<?xml version="1.0" encoding="UTF-8"?>\n', document_head, b"\n"]
    for series in schedule.series:
        head, tail = _series_frame(
            format,
            series.identity,
            series.version,
            series.business_type,
            schedule.area,
            series.in_party,
            series.out_party,
        )
        parts += (head, period % itemgetter(*series.power_kw)(_MEGAWATTS), tail, b"\n")
    parts += (document_tail, b"\n")
    return b"".join(parts)


class _Megawatts(dict[int, bytes]):
    """The text for each value in kW. Most values recur, and this is quicker than `lru_cache`."""

    def __missing__(self, power_kw: int) -> bytes:
        if len(self) >= 1 << 16:
            self.clear()
        self[power_kw] = text = b"%d.%03d" % divmod(power_kw, 1000)
        return text


_MEGAWATTS = _Megawatts()


def _document_frame(schedule: Schedule, dialect: Dialect) -> tuple[bytes, bytes]:
    attributes = {"xmlns": dialect.namespace} if dialect.namespace else {"DtdVersion": "2", "DtdRelease": "3"}
    root = _Builder(etree.Element(dialect.root, attributes), dialect)
    root.value(dialect.identity, schedule.identity)
    root.value(dialect.version, str(schedule.version))
    root.value(dialect.message_type, _BALANCE_RESPONSIBLE_SCHEDULE)
    root.value(dialect.process_type, _SCHEDULE_DAY)
    root.value(dialect.classification, _DETAIL)
    root.eic(dialect.sender, schedule.sender)
    root.value(dialect.sender_role, _BALANCE_RESPONSIBLE_PARTY)
    root.eic(dialect.receiver, schedule.receiver)
    root.value(dialect.receiver_role, _SYSTEM_OPERATOR)
    root.value(dialect.created, f"{schedule.created.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}")
    root.interval(dialect.day_interval, schedule.day)
    if dialect is CIM:
        root.eic("domain.mRID", schedule.area)
        root.eic("subject_MarketParticipant.mRID", schedule.sender)
        root.value("subject_MarketParticipant.marketRole.type", _BALANCE_RESPONSIBLE_PARTY)
    return root.frame()


@lru_cache(maxsize=1 << 13)
def _series_frame(
    format: Format, identity: str, version: int, business_type: str, area: str, in_party: str, out_party: str
) -> tuple[bytes, bytes]:
    dialect = _DIALECTS[format]
    series = _Builder(etree.Element(dialect.series), dialect)
    series.value(dialect.series_identity, identity)
    series.value(dialect.series_version, str(version))
    series.value(dialect.business_type, business_type)
    series.value(dialect.product, _ACTIVE_POWER)
    series.value(dialect.aggregation, _BY_AREA)
    series.eic(dialect.in_area, area)
    series.eic(dialect.out_area, area)
    series.eic(dialect.in_party, in_party)
    series.eic(dialect.out_party, out_party)
    series.value(dialect.unit, MEGAWATT)
    return series.frame()


@lru_cache(maxsize=64)
def _period_template(format: Format, day: date) -> bytes:
    """The day's Period element, with `%s` in place of each quantity."""
    dialect = _DIALECTS[format]
    period = _Builder(etree.Element("Period"), dialect)
    period.interval(dialect.period_interval, day)
    period.value(dialect.resolution, QUARTER_HOURLY)
    start, end = day_interval(day)
    for position in range(1, (end - start) // QUARTER_HOUR + 1):
        point = period.child(dialect.point)
        point.value(dialect.position, str(position))
        point.value(dialect.quantity, "%s")
    return etree.tostring(period.element)


class _Builder:
    """Adds children to one element, putting their values where the dialect wants them."""

    def __init__(self, element: etree._Element, dialect: Dialect) -> None:
        self.element = element
        self.dialect = dialect

    def child(self, name: str) -> "_Builder":
        return _Builder(etree.SubElement(self.element, name), self.dialect)

    def value(self, name: str, value: str) -> etree._Element:
        leaf = etree.SubElement(self.element, name)
        if self.dialect is ESS:
            leaf.set("v", value)
        else:
            leaf.text = value
        return leaf

    def eic(self, name: str, code: str) -> None:
        self.value(name, code).set("codingScheme", _EIC)

    def interval(self, name: str, day: date) -> None:
        start, end = (f"{instant:%Y-%m-%dT%H:%MZ}" for instant in day_interval(day))
        if self.dialect is ESS:
            self.value(name, f"{start}/{end}")
        else:
            interval = self.child(name)
            interval.value("start", start)
            interval.value("end", end)

    def frame(self) -> tuple[bytes, bytes]:
        """The serialised element, cut open where further children belong."""
        head, bracket, tail = etree.tostring(self.element).rpartition(b"</")
        return head, bracket + tail
