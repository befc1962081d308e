"""Schedules (Fahrpläne) and the TSO's answers, as ESS 2.3 or CIM XML."""

from messages.schedule.answers import Acknowledgement, Outcome, Report, read_answer
from messages.schedule.document import (
    CONSUMPTION_PARTY,
    MAX_VERSION,
    PRODUCTION_PARTY,
    BusinessType,
    Schedule,
    Series,
)
from messages.schedule.parsing import XmlFault, is_xml
from messages.schedule.reader import read_schedule
from messages.schedule.reasons import Reason
from messages.schedule.writer import write_schedule

__all__ = [
    "CONSUMPTION_PARTY",
    "MAX_VERSION",
    "PRODUCTION_PARTY",
    "Acknowledgement",
    "BusinessType",
    "Outcome",
    "Reason",
    "Report",
    "Schedule",
    "Series",
    "XmlFault",
    "is_xml",
    "read_answer",
    "read_schedule",
    "write_schedule",
]
