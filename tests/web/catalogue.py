"""Holds the German catalogue against the source. `python -m tests.web.catalogue` lists the stale entries."""

import ast
import difflib
import re
from pathlib import Path

from adapter.web.german import entries

ROOT = Path(__file__).parents[2]
NOT_IN_THE_SOURCE = ("libraries.txt", "pieces.txt")


def source_templates():
    """Every string and f-string of the product, with its values numbered, and the words of each rule's condition."""
    for package in ("adapter", "messages"):
        for path in (ROOT / package).rglob("*.py"):
            yield from _templates_in(ast.parse(path.read_text("utf-8")))
    for path in (ROOT / "messages/rules/data").glob("*.rules"):
        yield from re.findall(r"^when [^;]*; (.*)", path.read_text("utf-8"), re.MULTILINE)


def stale_entries():
    """A line for each entry whose English is gone, with the text that has most likely replaced it."""
    known = {_core(template): template for template in source_templates()}
    stale = [e for e in entries() if e.file not in NOT_IN_THE_SOURCE and _core(e.english) not in known]
    return [
        f"adapter/web/german/{entry.file}: {entry.english}\n  now perhaps: "
        + "".join(known[core] for core in difflib.get_close_matches(_core(entry.english), known, 1))
        for entry in stale
    ]


def _templates_in(node):
    children = ast.iter_child_nodes(node)
    if isinstance(node, ast.JoinedStr):
        children = [part for part in node.values if isinstance(part, ast.FormattedValue)]
        yield "".join(f"{{{children.index(part) + 1}}}" if part in children else part.value for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    for child in children:
        yield from _templates_in(child)


def _core(template):
    """Without the values at either end, which the source often joins on elsewhere."""
    return re.sub(r"\{[^{}]*\}", "\0", template).strip("\0 ,")


if __name__ == "__main__":
    print("\n".join(stale_entries()) or "No entry is stale.")
