"""Fuzz the XML readers: `python -m tests.fuzz.schedule_xml SCRATCH_DIR -max_total_time=600`.

Whatever the bytes, a reader returns a value or raises `XmlFault`, and a schedule that was read can be
written and read again unchanged.
"""

import sys
from contextlib import suppress

import atheris

from tests.support.environment import FIXTURES

with atheris.instrument_imports(include=["messages"]):
    from messages.schedule import XmlFault, read_answer, read_schedule, write_schedule


def read(data):
    with suppress(XmlFault):
        answer = read_answer(data)
        assert all(str(reason) for reason in answer.reasons)
    try:
        schedule = read_schedule(data)
    except XmlFault:
        return
    assert read_schedule(write_schedule(schedule, "cim")) == schedule


def main():
    atheris.Setup([*sys.argv, str(FIXTURES / "schedule")], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
