"""Fuzz the EDIFACT reader and the rules: `python -m tests.fuzz edifact`.

Whatever the bytes, nothing but a SyntaxFault is raised, and every answer that is owed can be written and is
itself free of findings.
"""

import random
import sys
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["messages"]):
    from messages.edifact import ContentFault, SyntaxFault, read_interchange, units, write_interchange
    from messages.rules import check_syntax, check_unit, named_segments, validate
    from messages.service import Aperak, Contrl

from tests.messages.samples import SAMPLES, joined, sample, split

MAX_LENGTH = 2500
SEEDS = [data for data in map(sample, SAMPLES) if len(data) < MAX_LENGTH]
SEGMENTS = sorted({segment for name in SAMPLES for segment in split(sample(name))[1:40]})


def assert_sendable(answer):
    data = write_interchange("9900000000011", "9900000000029", datetime(2027, 1, 11, tzinfo=UTC), "R1", [answer])
    assert not validate(data).findings, (validate(data).findings, data)


def look_at(data):
    with suppress(SyntaxFault):
        interchange = read_interchange(data, strict=False)
        assert all(row.name for row in named_segments(interchange))
        for unit in units(interchange):
            check_unit(unit)
            for typed in (Aperak, Contrl):
                with suppress(ContentFault):
                    typed.read(unit)


def answer(data):
    try:
        interchange = read_interchange(data)
    except SyntaxFault as fault:
        if fault.envelope:
            assert_sendable(Contrl.rejecting(fault.envelope, [fault.finding]))
        return
    if findings := check_syntax(interchange):
        assert_sendable(Contrl.rejecting(interchange, findings))
        return
    for unit in units(interchange):
        findings = check_unit(unit)
        assert_sendable(Aperak.rejecting(unit, "D1", findings) if findings else Aperak.accepting(unit, "D1"))


def mutate(data, max_size, seed):
    """Most changes keep the envelope and its counts whole, or hardly any input would reach the rules."""
    chance = random.Random(seed)
    segments = split(data)
    if len(segments) < 5 or chance.random() < 0.2:
        return atheris.Mutate(data, max_size)
    index = chance.randrange(2, len(segments) - 2)
    match chance.randrange(5):
        case 0:
            del segments[index]
        case 1:
            segments.insert(index, chance.choice(SEGMENTS))
        case 2:
            segments[index:index] = segments[index : index + chance.randint(1, 6)]
        case _:
            segments[index] = segments[index][:4] + atheris.Mutate(segments[index][4:], 120)
    return joined(segments)[:max_size]


def check(data):
    look_at(data)
    answer(data)


def main():
    for number, data in enumerate(SEEDS):
        (Path(sys.argv[1]) / str(number)).write_bytes(data)
    atheris.Setup([*sys.argv, f"-max_len={MAX_LENGTH}"], check, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
