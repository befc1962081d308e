"""The sample interchanges, and ways to change one without breaking its counts."""

import re

from messages.identifiers import malo_from
from tests.support.environment import FIXTURES

SAMPLES = sorted(str(file.relative_to(FIXTURES)) for file in FIXTURES.glob("*/*.edi"))


def sample(name):
    return (FIXTURES / name).read_bytes()


def split(data):
    """The segments of an interchange with the standard service characters, as bytes; UNA is left out."""
    return re.findall(rb"((?:\?.|[^'?])*)'", data.removeprefix(b"UNA:+.? '"), re.DOTALL)


def joined(segments):
    """The interchange again, with each UNT counting anew."""
    count, written = 0, []
    for segment in segments:
        count = 1 if segment.startswith(b"UNH") else count + 1
        written.append(re.sub(rb"^UNT\+\d+", b"UNT+%d" % count, segment) + b"'")
    return b"UNA:+.? '" + b"".join(written)


def changed(name, *replacements):
    """A sample with `old, new, old, new, ...` replaced once each."""
    text = sample(name).decode("latin-1")
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new, 1)
    return joined(split(text.encode("latin-1")))


def registrations(count):
    """One message with so many registrations, each for a point and a customer of its own."""
    data = sample("utilmd/55001.edi")
    start, end = data.index(b"IDE+"), data.index(b"UNT+")
    vorgaenge = (
        data[start:end]
        .replace(b"VLA270111081501", b"V%d" % number)
        .replace(b"51000000102", malo_from(str(5_100_000_000 + number)).encode())
        .replace(b"M\xfcller", b"M\xfcller %d" % number)
        .replace(b":3800", b":%d" % (1000 + number))
        for number in range(count)
    )
    return joined(split(data[:start] + b"".join(vorgaenge) + data[end:]))
