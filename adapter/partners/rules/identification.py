"""Which point a supplier means: the tree E_0594 (EBD 4.3).

Where nothing matches by one criterion, the tree answers A01; where one matches and no second, A02. We answer A02
to both, since the difference would tell the asker that a name, an address or a meter is ours.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from adapter.register import Customer, PointData

TREE = "E_0594"
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@dataclass(frozen=True, slots=True)
class Criteria:
    """What the request says. Empty values were not given."""

    street: str = ""
    house_number: str = ""
    postcode: str = ""
    city: str = ""
    name: str = ""  # surname or company
    first_name: str = ""
    meter_numbers: frozenset[str] = frozenset()
    melos: frozenset[str] = frozenset()


class Candidate(NamedTuple):
    malo: str
    data: PointData  # on the day asked about, or on its last day if it was closed before
    customer: Customer | None
    is_closed: bool


class Outcome(NamedTuple):
    code: str  # empty if a point was found
    malo: str = ""


def spelling(text: str | None) -> str:
    """Without case, accents, blanks and punctuation."""
    plain = unicodedata.normalize("NFC", text or "").casefold().translate(_UMLAUTS)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", plain)))


def street_spelling(text: str | None) -> str:
    return re.sub(r"strasse$", "str", spelling(text))


def by_id(candidate: Candidate | None) -> Outcome:
    """Steps 30 and 710."""
    if candidate is None:
        return Outcome("A14")
    return Outcome("A10") if candidate.is_closed else Outcome("", candidate.malo)


def by_criteria(asked: Criteria, candidates: Sequence[Candidate]) -> Outcome:
    """Steps 100 to 450. `candidates` holds at least the points that match by address, meter or Messlokation."""

    def street(one: Candidate) -> bool:
        return postcode(one) and _same(asked.street, one.data.street, street_spelling)

    def postcode(one: Candidate) -> bool:
        return _same(asked.postcode, one.data.postcode)

    def name(one: Candidate) -> bool:
        return one.customer is not None and _same(asked.name, one.customer.name)

    def meter(one: Candidate) -> bool:
        return one.data.meter_number in asked.meter_numbers

    def melo(one: Candidate) -> bool:
        return one.data.melo in asked.melos

    def whole_address(one: Candidate) -> bool:
        in_town = not (asked.city and one.data.city) or _same(asked.city, one.data.city)
        return street(one) and in_town and _same(asked.house_number, one.data.house_number)

    def whole_name(one: Candidate) -> bool:
        first_name = one.customer.first_name if one.customer else None
        return name(one) and spelling(asked.first_name) == spelling(first_name)

    def matching(*combinations: Sequence[Callable[[Candidate], bool]]) -> list[Candidate]:
        return [one for one in candidates if any(all(test(one) for test in tests) for tests in combinations)]

    by_two = matching((street, name), (name, meter), (meter, postcode), (melo, street), (melo, name))
    by_three = matching((street, name, meter), (street, name, melo))
    if not by_two:
        alone = matching([whole_address])
        return by_id(alone[0]) if len(alone) == 1 else Outcome("A02")
    hits = by_three or by_two
    closer = [whole_address, whole_name] if by_three else [whole_address if asked.street else whole_name]
    for narrowed in (hits, *([one for one in hits if test(one)] for test in closer)):
        if len(narrowed) == 1:
            return by_id(narrowed[0])
    in_service = [one for one in hits if not one.is_closed]
    return by_id(in_service[0]) if len(in_service) == 1 else Outcome("A06" if by_three else "A03")


def _same(asked: str, stored: str | None, spelt: Callable[[str | None], str] = spelling) -> bool:
    return bool(spelt(asked)) and spelt(asked) == spelt(stored)
