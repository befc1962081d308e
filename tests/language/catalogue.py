"""Holds `de.po` against the source. `make translations` adds the new templates to it and drops the stale ones."""

import ast
import re
import tomllib
from functools import cache
from io import BytesIO
from pathlib import Path

import typer
from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2 import Environment
from jinja2.ext import extract_from_ast

from adapter.cli.app import app
from adapter.cli.help import english_help, with_help

ROOT = Path(__file__).parents[2]
PO = ROOT / "adapter/language/de.po"
LITERALS = {"_": 1, "ngettext": 2, "pgettext": 2}  # how many arguments of each function are templates or contexts
HEADER = r"""msgid ""
msgstr ""
"Language: de\n"
"Content-Type: text/plain; charset=utf-8\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\n"

"""


@cache
def modules():
    paths = sorted(path for package in ("adapter", "messages") for path in (ROOT / package).rglob("*.py"))
    return {path.relative_to(ROOT): ast.parse(path.read_text("utf-8")) for path in paths}


def calls(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in LITERALS:
            yield node


def source_templates():
    """The (context, msgid) of every text. The msgid of a text with a plural is a pair."""
    found = set()
    for tree in modules().values():
        for call in calls(tree):
            literals = call.args[: LITERALS[call.func.id]]
            if all(isinstance(literal, ast.Constant) for literal in literals):
                found.add(_key(call.func.id, [literal.value for literal in literals]))
    for path in (ROOT / "adapter").rglob("*.html"):
        for _line, function, strings in extract_from_ast(Environment().parse(path.read_text("utf-8")), LITERALS, False):
            found.add(_key(function, strings))
    for path in (ROOT / "messages/rules/data").glob("*.rules"):
        conditions = re.findall(r"^(?:when [^;]*;|unknown \S+) +(.*)", path.read_text("utf-8"), re.MULTILINE)
        found.update(("", condition) for condition in conditions)
    names = re.findall(r"^[^#\n]*; (.*)", (ROOT / "messages/edifact/names.txt").read_text("utf-8"), re.MULTILINE)
    found.update(("segment", name) for name in names)
    found.update(tomllib.loads((ROOT / "adapter/vocabulary.toml").read_text("utf-8")).items())
    found.update(("", english_help(one)) for one in with_help(typer.main.get_command(app)))
    return {key for key in found if _has_words(forms(key[1])[0])}


def _has_words(template):
    """`{place}: {cause}` is the same in every language."""
    return any(map(str.isalpha, re.sub(r"\{.*?\}", "", template)))


def _key(function, strings):
    if function == "pgettext":
        return strings[0], strings[1]
    return "", tuple(strings[:2]) if function == "ngettext" else strings[0]


def read():
    with PO.open("rb") as file:
        return {(message.context or "", message.id): message.string for message in read_po(file) if message.id}


def write(translations):
    """Sorted, unwrapped and without line numbers, so that a change to the source changes only its own entries."""
    catalogue = Catalog("de")
    for context, msgid in sorted(translations, key=lambda key: (forms(key[1]), key[0])):
        catalogue.add(msgid, translations[context, msgid], context=context or None).flags.clear()
    written = BytesIO()
    write_po(written, catalogue, width=0, omit_header=True)
    PO.write_text(HEADER + written.getvalue().decode().strip() + "\n", "utf-8")


def forms(strings):
    return (strings,) if isinstance(strings, str) else tuple(strings)


def update():
    """Returns the templates that have no German yet, each with its context."""
    known = read()
    translations = {key: known.get(key, "" if isinstance(key[1], str) else ("", "")) for key in source_templates()}
    write(translations)
    return sorted((forms(msgid), context) for (context, msgid), text in translations.items() if not all(forms(text)))


if __name__ == "__main__":
    for missing, _context in update():
        print(f"{PO.relative_to(ROOT)} needs German for: {' / '.join(missing)}")
