"""German for the product's diagnostics, which are written and stored in English.

The `.txt` files here hold an English template and, indented below it, the German one. `{1}` stands for a value,
which is translated in turn; `{1!}` in the German takes it as it is. Both must have the same clauses, each with the
same values, because texts are translated clause by clause: a clause ends at `; `, `: ` or `. `.
"""

from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from adapter.web.german.translator import Translator

__all__ = ["Entry", "entries", "in_german"]


class Entry(NamedTuple):
    file: str
    english: str
    german: str


def in_german(text: str) -> str:
    """What the catalogue does not know stays as it is. The result is plain text, like the input."""
    return _translator().translate(text)


def entries() -> Iterator[Entry]:
    for file in sorted(files(__name__).iterdir(), key=lambda file: file.name):
        if file.name.endswith(".txt"):
            lines = [line for line in file.read_text("utf-8").splitlines() if line and not line.startswith("#")]
            for english, german in zip(lines[::2], lines[1::2], strict=True):
                if english.startswith(" ") or not german.startswith(" "):
                    raise ValueError(
                        f"{file.name}: an English line and an indented German one must alternate: {english}"
                    )
                yield Entry(file.name, english, german.strip())


@cache
def _translator() -> Translator:
    # The message layer names segments in both languages, and its findings quote the English name.
    segment_names = (files("messages.edifact") / "names.txt").read_text("utf-8").splitlines()
    named = [line.split("; ") for line in segment_names if line and not line.startswith("#")]
    return Translator(
        [*((e.english, e.german) for e in entries()), *((english, german) for _, english, german in named)]
    )
