"""Validation against the schemas, which are opened in place."""

from functools import cache

from lxml import etree

from tests.support.environment import shared


@cache
def _schema(path):
    return etree.XMLSchema(etree.parse(path))


def assert_valid_against(data, name):
    _schema(shared(f"schemas/{name}")).assertValid(etree.fromstring(data))


def assert_valid(schedule):
    is_ess = b"<ScheduleMessage" in schedule[:200]
    assert_valid_against(schedule, "ess/schedule-de.xsd" if is_ess else "cim/iec62325-451-2-schedule_v5_2.xsd")
