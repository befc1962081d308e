"""Master data Vorgänge, written by filling named values into the forms of forms.txt."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from messages.edifact import FORMAT_VERSIONS, Header, Kind, Segment, seg
from messages.edifact.segment import unshared
from messages.rules.outline import OutlineLine, read_outline
from messages.utilmd.slices import VALID, TimeSlice, filled, slice_segments

# Texts as they are sent, with "" for one that is not known; flags; and lists of further values for `each`.
Values = Mapping[str, Any]


@dataclass(frozen=True, slots=True, eq=False)
class _Line:
    tag: str
    elements: list[list[str]]
    fixed: Segment | None  # the segment, if it takes no value
    each: str
    only_if: str
    since: str
    children: list["_Line"]
    names: tuple[str, ...] | None  # of all values that it and its children take; None if a child repeats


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
        self._body(FORMAT_VERSIONS[-1].name, names)
        return list(dict.fromkeys(names))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield unshared("IDE", "24", self.number)
        for segment in self._body(header.format_version, []):
            if segment.tag == "references":
                yield from self._references()
            else:
                yield segment

    def _body(self, version: str, lacking: list[str]) -> list[Segment]:
        numbered = [{**values, "slice": number} for number, values in filled(self.slices)]
        return _fill(_form(self.pruefidentifikator).lines, {**self.values, "slices": numbered}, version, lacking)

    def _references(self) -> Iterator[Segment]:
        yield seg("RFF", ("Z13", self.pruefidentifikator))
        if self.answers:
            yield seg("RFF", ("AAV" if self.kind.document_code == "E44" else "TN", self.answers))
        yield from slice_segments(self.slices, VALID)


def shown_in_slices(pruefidentifikator: str) -> set[str]:
    """The names of the values that this use case's time slices may show."""
    return set(_form(pruefidentifikator).slice_names)


def slice_content(pruefidentifikator: str, values: Values) -> tuple[Segment, ...]:
    """What this use case says about a time slice with these values. Equal contents need no notice."""
    return _content(pruefidentifikator, tuple(map(values.__getitem__, _form(pruefidentifikator).slice_names)))


@lru_cache(maxsize=16_384)  # most points differ in little that one use case shows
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


def _fill(lines: Iterable[_Line], values: Values, version: str, lacking: list[str]) -> list[Segment]:
    segments: list[Segment] = []
    for line in lines:
        if version < line.since:
            continue
        for item in values[line.each] if line.each else (values,):
            if line.only_if and not (item if line.only_if in item else values)[line.only_if]:
                continue
            own = {**values, **item} if line.each else values
            if line.names is None:
                segments += _with_children(line, own, version, lacking)
            else:
                found, own_lacking = _remembered(line, version, *map(own.get, line.names))
                segments += found
                lacking += own_lacking
    return segments


@lru_cache(maxsize=16_384)  # most groups of segments are the same for many points
def _remembered(line: _Line, version: str, *values: Any) -> tuple[list[Segment], list[str]]:
    lacking: list[str] = []
    return _with_children(line, dict(zip(line.names or (), values, strict=True)), version, lacking), lacking


def _with_children(line: _Line, values: Values, version: str, lacking: list[str]) -> list[Segment]:
    elements = (tuple(_place(text, values, lacking) for text in one) for one in line.elements)
    return [line.fixed or seg(line.tag, *elements), *_fill(line.children, values, version, lacking)]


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
        children = list(_lines(line.children))
        parsed = _Line(tag, places, fixed, each, only_if, since, children, None)
        repeats = any(child.each or child.names is None for child in children)
        yield parsed if repeats else replace(parsed, names=tuple(set(_names([parsed]))))
