"""An interchange that holds only some units of another."""

from collections.abc import Container, Iterator
from itertools import chain, groupby

from messages.edifact.reader import Interchange
from messages.edifact.segment import Segment, seg
from messages.edifact.unit import Unit, units


def excerpt(interchange: Interchange, positions: Container[int]) -> bytes:
    """The units at these positions, counted from 0, in their own messages and envelope.

    Parties, dates and references stay, so that an answer to the excerpt is an answer to the original. Only the
    counts in UNT and UNZ change, and the service characters become the standard ones.
    """
    chosen = (unit for position, unit in enumerate(units(interchange)) if position in positions)
    messages = [_message(same) for _reference, same in groupby(chosen, key=lambda unit: unit.message.reference)]
    if interchange.unb is None or not messages:
        raise ValueError("an excerpt needs an envelope and at least one unit")
    # As in `write_interchange`, UNA is left out before several messages where it can be.
    una = f"UNA:+{interchange.decimal_mark}? '" if len(messages) == 1 or interchange.decimal_mark != "." else ""
    unz = seg("UNZ", str(len(messages)), interchange.reference)
    return "".join((una, f"{interchange.unb}'", *messages, f"{unz}'")).encode("latin-1")


def _message(chosen: Iterator[Unit]) -> str:
    first = next(chosen)
    body: Iterator[Segment] = chain.from_iterable(unit.stream() for unit in chain([first], chosen))
    texts = [str(segment) for segment in chain(first.frame, body)]
    return "'".join([*texts, str(seg("UNT", str(len(texts) + 1), first.message.reference)), ""])
