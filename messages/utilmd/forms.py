"""Master data Vorgänge, written by filling named values into the forms of forms.txt."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from messages.edifact import FORMAT_VERSIONS, Header, Kind, Segment, seg
from messages.rules.outline import OutlineLine, read_outline
from messages.utilmd.slices import VALID, TimeSlice, filled, slice_segments

# Texts as they are sent, with "" for one that is not known; flags; and lists of further values for `each`.
Values = Mapping[str, Any]


class _Line(NamedTuple):
    tag: str
    elements: list[list[str]]
    fixed: Segment | None  # the segment, if it takes no value
    each: str
    only_if: str
    since: str
    children: list["_Line"]


class _Form(NamedTuple):
    document_code: str
    lines: list[_Line]
    slice_names: list[str]  # of the values that a time slice shows


@dataclass(frozen=True, slots=True)
class FilledForm:
    """A slice's values override those of the whole Vorgang."""

    number: str
    pruefidentifikator: str
    values: Values
    slices: tuple[TimeSlice[Values], ...] = ()
    answers: str = ""  # the Vorgang or the ORDERS that it answers

    @property
    def kind(self) -> Kind:
        return Kind("UTILMD", self.pruefidentifikator, _form(self.pruefidentifikator).document_code)

    @property
    def malo(self) -> str:
        return str(self.values["malo"])

    @property
    def lacking(self) -> list[str]:
        """The names of the values without which it cannot be sent."""
        names: list[str] = []
        for _segment in self._body(FORMAT_VERSIONS[-1].name, names):
            pass
        return list(dict.fromkeys(names))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield seg("IDE", "24", self.number)
        for segment in self._body(header.format_version, []):
            yield from self._references() if segment.tag == "references" else [segment]

    def _body(self, version: str, lacking: list[str]) -> Iterator[Segment]:
        numbered = [{**values, "slice": number} for number, values in filled(self.slices)]
        return _fill(_form(self.pruefidentifikator).lines, {**self.values, "slices": numbered}, version, lacking)

    def _references(self) -> Iterator[Segment]:
        yield seg("RFF", ("Z13", self.pruefidentifikator))
        if self.answers:
            yield seg("RFF", ("AAV" if self.kind.document_code == "E44" else "TN", self.answers))
        yield from slice_segments(self.slices, VALID)


def slice_content(pruefidentifikator: str, values: Values) -> tuple[Segment, ...]:
    """What this use case says about a time slice with these values. Equal contents need no notice."""
    return _content(pruefidentifikator, tuple(values[name] for name in _form(pruefidentifikator).slice_names))


@lru_cache(maxsize=4096)  # most points differ in little that one use case shows
def _content(pruefidentifikator: str, shown: tuple[Any, ...]) -> tuple[Segment, ...]:
    form = _form(pruefidentifikator)
    values = dict(zip(form.slice_names, shown, strict=True), slice="1")
    return tuple(_fill(_of_slices(form.lines), {"slices": [values]}, FORMAT_VERSIONS[-1].name, []))


def _of_slices(lines: list[_Line]) -> list[_Line]:
    return [line for line in lines if line.each == "slices"]


def _names(lines: list[_Line]) -> Iterator[str]:
    for line in lines:
        yield from (text[1:-1] for element in line.elements for text in element if text.startswith(("{", "[")))
        yield from filter(None, [line.only_if])
        yield from _names(line.children)


def _fill(lines: Iterable[_Line], values: Values, version: str, lacking: list[str]) -> Iterator[Segment]:
    for line in lines:
        for own in ({**values, **item} for item in values[line.each]) if line.each else [values]:
            if version >= line.since and (not line.only_if or own[line.only_if]):
                yield line.fixed or seg(
                    line.tag, *(tuple(_place(text, own, lacking) for text in one) for one in line.elements)
                )
                if line.children:
                    yield from _fill(line.children, own, version, lacking)


def _place(text: str, values: Values, lacking: list[str]) -> str:
    if not text.startswith(("{", "[")):
        return text
    value: str = values[text[1:-1]]
    if not value and text.startswith("{"):
        lacking.append(text[1:-1])
    return value


@cache
def _form(pruefidentifikator: str) -> _Form:
    outline = _outlines()[pruefidentifikator]
    lines = list(_lines(outline.children))
    return _Form(outline.head.split()[1], lines, sorted(set(_names(_of_slices(lines))) - {"slice"}))


@cache
def _outlines() -> dict[str, OutlineLine]:
    """The forms by Prüfidentifikator, and the blocks by name."""
    text = (files("messages.utilmd") / "forms.txt").read_text(encoding="utf-8")
    return {line.head.removeprefix("block ").split()[0]: line for line in read_outline("forms.txt", text)}


def _lines(outline: list[OutlineLine]) -> Iterator[_Line]:
    for line in outline:
        if line.head.startswith("use "):
            yield from _lines(_outlines()[line.head.removeprefix("use ")].children)
            continue
        tag, *elements = line.head.split("+")
        clauses = dict(clause.split() for clause in line.clauses)
        each, only_if, since = (clauses.get(word, "") for word in ("each", "if", "from"))
        places = [one.split(":") for one in elements]
        fixed = None if set(line.head) & set("{[") else seg(tag, *map(tuple, places))
        yield _Line(tag, places, fixed, each, only_if, since, list(_lines(line.children)))
