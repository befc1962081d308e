"""Seeded single changes to valid interchanges."""

import random
import re
from dataclasses import dataclass

from tests.messages.samples import SAMPLES, joined, sample, split

_VALUE = re.compile(rb"(?<=[+:])(?:\?.|[^+:?])+")
_LONGEST_SAMPLE = 1500  # bytes; in a load curve nearly every change would hit just another value


@dataclass(frozen=True)
class Mutation:
    name: str
    kind: str
    before: str  # the segment that was hit
    after: str
    data: bytes

    def __str__(self):
        return f"{self.name}: {self.kind} {self.before} -> {self.after}"


def _values(segment):
    return [match for match in _VALUE.finditer(segment) if segment[match.start() - 2 : match.start() - 1] != b"?"]


def _new_value(kind, value, chance, codes):
    digits = [index for index, byte in enumerate(value) if chr(byte).isdigit()]
    if kind == "change digit" and digits:
        index = chance.choice(digits)
        other = (int(chr(value[index])) + chance.randint(1, 9)) % 10
        return value[:index] + b"%d" % other + value[index + 1 :]
    return {
        "empty value": b"",
        "unknown code": b"Q7Q",
        "other code": chance.choice(codes),
        "long value": value + b"1" * 80,
        "negative": b"-" + value,
    }.get(kind, value)


def mutations(count, seed=1):
    chance = random.Random(seed)
    originals = {name: split(data) for name in SAMPLES if len(data := sample(name)) < _LONGEST_SAMPLE}
    pool = sorted({segment for segments in originals.values() for segment in segments[2:-2]})
    codes = sorted({value[0] for segment in pool for value in _values(segment) if len(value[0]) == 3})
    kinds = ["drop", "repeat", "swap", "insert", "extra element"]
    kinds += ["empty value", "unknown code", "other code", "long value", "negative", "change digit"]
    while count:
        name, kind = chance.choice(sorted(originals)), chance.choice(kinds)
        segments = list(originals[name])
        index = chance.randrange(2, len(segments) - 2)
        hit, end = segments[index], index + 1
        if kind == "drop":
            new = []
        elif kind == "repeat":
            new = [hit, hit]
        elif kind == "swap":
            new, end = segments[index : min(index + 2, len(segments) - 2)][::-1], min(index + 2, len(segments) - 2)
        elif kind == "insert":
            new = [hit, chance.choice(pool)]
        elif kind == "extra element":
            new = [hit + b"+X"]
        else:
            value = chance.choice(_values(hit))
            new = [hit[: value.start()] + _new_value(kind, value[0], chance, codes) + hit[value.end() :]]
        segments[index:end] = new
        if segments != originals[name]:
            count -= 1
            yield Mutation(name, kind, hit.decode("latin-1"), b"'".join(new).decode("latin-1"), joined(segments))
