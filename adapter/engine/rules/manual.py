"""Draws a process's page in the manual from its transition table."""

from collections.abc import Iterable, Sequence
from typing import Any

from adapter.engine.rules.machine import NEW, Process
from adapter.engine.rules.tree import PASSED, Tree

_NOTICE = "<!-- Drawn from the transition table. To redraw: UPDATE_DOCS=1 pytest -k manual -->"


def page(process: Process[Any, Any], trees: Sequence[Tree] = ()) -> str:
    """The page as Markdown, with a Mermaid diagram and the decision trees that the process walks."""
    states = (
        (f"`{name}`", meaning, "closed" if name in process.final else "open")
        for name, meaning in process.states.items()
    )
    events = ((f"`{name}`", meaning) for name, meaning in process.events.items())
    rows = (
        (f"`{row.source}`", f"`{row.event}`", ", ".join(f"`{name}`" for name in row.targets), row.says)
        for row in process.transitions
    )
    parts = [
        f"# {process.title}",
        _NOTICE,
        process.summary.strip(),
        _diagram(process),
        "## States",
        _table(("State", "Meaning", "The case is"), states),
        "## Events",
        _table(("Event", "Meaning"), events),
        "## Transitions",
        _table(("In state", "Event", "Leads to", "What happens"), rows),
    ]
    for tree in trees:
        steps = ((str(n), node.question, _exit(node.yes), _exit(node.no)) for n, node in tree.nodes.items())
        parts += [f"## {tree.name}: {tree.title}", _table(("Step", "Question", "Yes", "No"), steps)]
    return "\n\n".join(parts) + "\n"


def _diagram(process: Process[Any, Any]) -> str:
    arrows: dict[tuple[str, str], list[str]] = {}
    for row in process.transitions:
        for target in row.targets:
            if target != row.source:
                arrows.setdefault((row.source, target), []).append(row.event)
    lines = [f"    {_node(a)} --> {_node(b)}: {', '.join(events)}" for (a, b), events in arrows.items()]
    return "\n".join(("```mermaid", "stateDiagram-v2", *lines, "```"))


def _node(state: str) -> str:
    return "[*]" if state == NEW else state.replace("-", "_")  # Mermaid reads a hyphen as an arrow


def _exit(target: int | str) -> str:
    if isinstance(target, int):
        return str(target)
    return "passed" if target == PASSED else f"**{target}**"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
