"""A segment, and patterns that pick segments in the handbooks' own notation."""

from dataclasses import dataclass, field
from functools import lru_cache

from pydifact.control.characters import Characters
from pydifact.serializer import Serializer

Element = tuple[str, ...]

STANDARD_CHARACTERS = Characters.from_str("UNA:+.? '")
_escape = Serializer(STANDARD_CHARACTERS).escape


@dataclass(slots=True)
class Segment:
    """A value, which `seg` shares. It is not frozen only because that triples the cost of making millions."""

    tag: str
    elements: tuple[Element, ...]
    position: int = field(default=0, compare=False)  # in its message, where UNH is 1
    written: str = field(default="", init=False, compare=False, repr=False)  # the writer notes here what it made of it

    def get(self, element: int, component: int = 1) -> str:
        """The value at a place counted from 1 after the tag, as in the handbooks; "" if absent."""
        try:
            return self.elements[element - 1][component - 1]
        except IndexError:
            return ""

    def components(self, element: int) -> Element:
        return self.elements[element - 1] if element <= len(self.elements) else ()

    def __str__(self) -> str:
        """The segment with the standard service characters, less its terminator."""
        return "+".join((self.tag, *map(_write_element, self.elements)))


def unshared(tag: str, *elements: str | Element) -> Segment:
    """Like `seg`, for one that no other message has: remembering it would push out those that recur."""
    built = [(element,) if isinstance(element, str) else element for element in elements]
    while built and not any(built[-1]):
        built.pop()
    return Segment(tag, tuple(built))


def seg(tag: str, *elements: str | Element) -> Segment:
    """Builds a segment: `seg("STS", "7", "", ("E03", "ZW4"))`. Empty elements at its end are dropped."""
    return _shared(tag, elements)


@lru_cache(maxsize=16_384)  # most segments of a Vorgang are those of one before
def _shared(tag: str, elements: tuple[str | Element, ...]) -> Segment:
    return unshared(tag, *elements)


def _write_element(components: Element) -> str:
    while components and not components[-1]:
        components = components[:-1]
    return ":".join(components if "".join(components).isalnum() else map(_escape, components))


@dataclass(frozen=True, slots=True)
class Pattern:
    """`DTM+92`, `CCI+++ZA6`, `SEQ+Z01|Z80`. An empty place matches anything; `*` marks a value to fetch."""

    text: str
    tag: str
    wanted: tuple[tuple[int, int, frozenset[str]], ...]
    star: tuple[int, int] | None

    def matches(self, segment: Segment) -> bool:
        if segment.tag != self.tag:
            return False
        for element, component, codes in self.wanted:  # noqa: SIM110 (all() is twice as slow here)
            if segment.get(element, component) not in codes:
                return False
        return True

    def value(self, segment: Segment) -> str:
        if self.star is None:
            raise ValueError(f"the pattern {self.text!r} marks no value with *")
        return segment.get(*self.star)

    def __str__(self) -> str:
        return self.text.replace("*", "").rstrip("+:")


@lru_cache(maxsize=4096)
def pattern(text: str) -> Pattern:
    tag, *elements = text.split("+")
    wanted = []
    star = None
    for element, components in enumerate(elements, 1):
        for component, codes in enumerate(components.split(":"), 1):
            if codes == "*":
                star = (element, component)
            elif codes:
                wanted.append((element, component, frozenset(codes.split("|"))))
    return Pattern(text, tag, tuple(wanted), star)
