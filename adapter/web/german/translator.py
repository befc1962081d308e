"""Translates a finished English text by recognising the templates that it was built from.

Templates are matched with `str.find`, and a clause gets a fixed number of tries, so time is linear in the text.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

MAX_CLAUSE_CHARACTERS = 2000  # a longer clause stays as it is
MAX_TRIES = 100  # for one clause with all that is nested in it
# A template with fewer words might fit a sentence that it was not made for, so all its values must be understood.
_TELLING_WORDS = 4

_QUOTED = re.compile(r"""(?<![\w\\])(?:'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")(?!\w)""")
_BRACKETED = r"\([^()]*+\)"
_CLAUSE_END = re.compile(rf"{_BRACKETED}|([;:.](?: ++|$)|\n *+)")
_LIST_COMMA = re.compile(rf"{_BRACKETED}|(, )")
_REMARK = re.compile(r" (?:\([^()]*+\)|\[[^\[\]]*+\])$")
_VALUE = re.compile(r"\{(\d+)(!?)\}")
_WORD = re.compile(r"[A-Za-z]+")
_PROSE = re.compile(r"(?<![^ (])[a-z]{2,}+(?![^ ),])")  # a lower-case word on its own: no ID, unit or file name
_NUMBER = re.compile(r"-?(?:\d{1,3}(?:,\d{3})++|\d++)(?:\.\d++)?")
_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)( \d\d:\d\d[\d:+ A-Z]*+)?")
_GERMAN_MARKS = str.maketrans(",.", ".,")


class _Result(NamedTuple):
    text: str
    understood: bool  # no English is left in it


@dataclass(frozen=True, slots=True)
class _Template:
    literals: tuple[str, ...]  # around and between the values
    numbers: tuple[str, ...]  # of the values, in their English order
    german: str

    @property
    def words(self) -> list[str]:
        return _WORD.findall(" ".join(self.literals))

    def values_in(self, text: str, masked: str) -> dict[str, str] | None:
        first, *middle, last = self.literals
        start, end = len(first), len(text) - len(last)
        if start > end or not (masked.startswith(first) and masked.endswith(last)):
            return None
        values = []
        for literal in middle:
            if (found := masked.find(literal, start, end)) < 0:
                return None
            values.append(text[start:found])
            start = found + len(literal)
        return dict(zip(self.numbers, [*values, text[start:end]], strict=True))


class Translator:
    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Where two pairs share a clause, the first counts."""
        self._fixed: dict[str, str] = {}
        self._by_longest_word: dict[str, dict[tuple[str, ...], _Template]] = {}
        for english, german in pairs:
            for source, target in _paired_clauses(english, german):
                if source == target:  # it would also fit German text, and turn that text's numbers round
                    continue
                pieces = _VALUE.split(_masked(source))
                template = _Template(tuple(pieces[::3]), tuple(pieces[1::3]), target)
                if template.words and template.numbers:
                    known = self._by_longest_word.setdefault(max(template.words, key=len), {})
                    known.setdefault(template.literals, template)
                elif template.words:
                    self._fixed.setdefault(source, target)

    def translate(self, text: str) -> str:
        parts = _split(text, _CLAUSE_END)
        parts[::2] = (self._phrase(clause, iter(range(MAX_TRIES))).text for clause in parts[::2])
        return "".join(parts)

    def _phrase(self, text: str, tries: Iterator[int]) -> _Result:
        if len(core := text.strip()) > MAX_CLAUSE_CHARACTERS:
            return _Result(text, False)
        if core in self._fixed:
            return _Result(text.replace(core, self._fixed[core], 1), True)
        if day := _DAY.fullmatch(core):
            return _Result(text.replace(core, day.expand(r"\3.\2.\1\4"), 1), True)
        best = _first_understood(self._readings(core, tries)) or _Result(core, not _PROSE.search(_masked(core)))
        return _Result(text.replace(core, best.text, 1), best.understood)

    def _readings(self, text: str, tries: Iterator[int]) -> Iterator[_Result]:
        """The ways to read a text, the likeliest first."""
        masked = _masked(text)
        candidates = [t for word in set(_WORD.findall(masked)) for t in self._by_longest_word.get(word, {}).values()]
        fitting = [(template, values) for template in candidates if (values := template.values_in(text, masked))]
        for template, values in sorted(fitting, key=lambda fit: (-sum(map(len, fit[0].literals)), fit[0].literals)):
            if _spend(tries):
                filled = self._filled(template, values, tries)
                if filled.understood or len(template.words) >= _TELLING_WORDS:
                    yield filled
        if (remark := _REMARK.search(masked)) and _spend(tries):  # "… (a remark)", "… [CONTRL 29]"
            main, inner = self._phrase(text[: remark.start()], tries), text[remark.start() + 2 : -1]
            said = self._joined(_split(inner, _CLAUSE_END), tries)
            yield _Result(f"{main.text}{remark[0][:2]}{said.text}{text[-1]}", main.understood and said.understood)
        lead = masked.partition(" ")[0]
        if (
            lead != masked and not lead.endswith(",") and not _PROSE.search(lead) and _spend(tries)
        ):  # "'x' is not a number", "1,000 points"
            rest = self._phrase(text[len(lead) :], tries)
            if rest.understood and rest.text != text[len(lead) :]:
                yield _Result(self._value(text[: len(lead)], tries).text + rest.text, True)
        if len(items := _split(text, _LIST_COMMA)) > 1 and _spend(tries):
            yield self._joined(items, tries)

    def _filled(self, template: _Template, values: dict[str, str], tries: Iterator[int]) -> _Result:
        results = {
            number: _Result(values[number], " " not in _masked(values[number]))
            if verbatim
            else self._value(values[number], tries)
            for number, verbatim in _VALUE.findall(template.german)
        }
        text = _VALUE.sub(lambda value: results[value[1]].text, template.german)
        return _Result(text, all(result.understood for result in results.values()))

    def _value(self, text: str, tries: Iterator[int]) -> _Result:
        if _NUMBER.fullmatch(text):
            return _Result(text.translate(_GERMAN_MARKS), True)
        return self._phrase(text, tries)

    def _joined(self, parts: list[str], tries: Iterator[int]) -> _Result:
        results = [self._phrase(part, tries) for part in parts[::2]]
        parts[::2] = (result.text for result in results)
        return _Result("".join(parts), all(result.understood for result in results))


def _first_understood(readings: Iterator[_Result]) -> _Result | None:
    """Failing that, the first."""
    first = None
    for reading in readings:
        if reading.understood:
            return reading
        first = first or reading
    return first


def _spend(tries: Iterator[int]) -> bool:
    return next(tries, None) is not None


def _paired_clauses(english: str, german: str) -> Iterator[tuple[str, str]]:
    sources, targets = _split(english, _CLAUSE_END)[::2], _split(german, _CLAUSE_END)[::2]
    numbers = [[{number for number, _ in _VALUE.findall(clause)} for clause in side] for side in (sources, targets)]
    if numbers[0] != numbers[1]:
        raise ValueError(f"the German must have the same clauses and values as: {english}")
    return zip(sources, targets, strict=True)


def _masked(text: str) -> str:
    """Quoted text is the user's own. Blotting it out, at equal length, keeps it from being split or matched."""
    return _QUOTED.sub(lambda quoted: "\0" * len(quoted[0]), text)


def _split(text: str, separators: re.Pattern[str]) -> list[str]:
    """Pieces and separators in turn. Nothing is split within quotes or brackets."""
    parts, start = [], 0
    for found in separators.finditer(_masked(text)):
        if found[1]:
            parts += [text[start : found.start()], found[1]]
            start = found.end()
    return [*parts, text[start:]]
