"""Loads the rule files, and builds the rules of one use case in one format version."""

from dataclasses import dataclass, replace
from functools import cache

from messages.rules.conditions import Condition, parse_condition, unknown
from messages.rules.outline import DATA, NotationError, OutlineLine, read_outline
from messages.rules.relations import CONDITIONS
from messages.rules.rule import Rule, parse_rule
from messages.text import Text


@dataclass(frozen=True)
class UseCase:
    """What the AHB demands of one Prüfidentifikator."""

    message_type: str
    pruefidentifikator: str
    name: str
    application_references: tuple[str, ...]  # those allowed in UNB; empty if it has none
    root: Rule  # UNH

    @property
    def unknowns(self) -> list[str]:
        """What its conditions ask that no message can tell."""
        return sorted({text for condition in self.root.conditions() for text in condition.unknowns})


def use_cases() -> dict[str, tuple[str, str]]:
    """Message type and name by Prüfidentifikator."""
    heads = (line.head.split(maxsplit=2) for line in _definitions("use case").values())
    return {pruefidentifikator: (message_type, name) for message_type, pruefidentifikator, name in heads}


def is_known(message_type: str, pruefidentifikator: str) -> bool:
    line = _definitions("use case").get(pruefidentifikator)
    return line is not None and line.head.startswith(f"{message_type} ")


@cache
def use_case(pruefidentifikator: str, format_version: str) -> UseCase:
    line = _definitions("use case")[pruefidentifikator]
    message_type, _, name = line.head.split(maxsplit=2)
    lines = _expand(line.children, {"pid": pruefidentifikator})
    references = [word for each in lines if each.head.startswith("application ") for word in each.head.split()[1:]]
    body = [each for each in lines if not each.head.startswith("application ")]
    root = Rule("UNH", {}, None, children=_rules(body, format_version))
    return UseCase(message_type, pruefidentifikator, name, tuple(references), root)


@cache
def _all_lines() -> list[OutlineLine]:
    files = sorted((file for file in DATA.iterdir() if file.name.endswith(".rules")), key=lambda file: file.name)
    return [line for file in files for line in read_outline(file.name, file.read_text(encoding="utf-8"))]


@cache
def _definitions(kind: str) -> dict[str, OutlineLine]:
    """The blocks, the conditions or the use cases of all files, by name."""
    kinds = {"block": "block", "when": "condition", "unknown": "condition"}
    found: dict[str, OutlineLine] = {}
    for line in _all_lines():
        first, name, *_ = line.head.split()
        if kinds.get(first, "use case") == kind:
            if name in found:
                raise NotationError(f"{line.origin}: {name} is already defined at {found[name].origin}")
            found[name] = line
    return found


@cache
def _named_condition(name: str) -> Condition:
    if name in CONDITIONS:
        return CONDITIONS[name]
    line = _definitions("condition").get(name)
    if line is None:
        raise NotationError(f"there is no condition {name}")
    if line.head.startswith("unknown "):
        return unknown(Text(line.head.split(maxsplit=2)[2], {}))
    return replace(_condition(line.head.partition("=")[2].strip()), text=Text(line.clauses[0], {}), negation="")


def _condition(text: str) -> Condition:
    return parse_condition(text, _named_condition)


def _expand(lines: list[OutlineLine], arguments: dict[str, str]) -> list[OutlineLine]:
    """Fills in `{arguments}`, and puts each block in the place of its `use`."""
    expanded = []
    for line in lines:
        head, *clauses = (text.format_map(arguments) for text in (line.head, *line.clauses))
        children = _expand(line.children, arguments)
        if not head.startswith("use "):
            expanded.append(OutlineLine(line.origin, head, clauses, children))
            continue
        _, name, *values = head.split()
        block = _definitions("block").get(name)
        parameters = block.head.split()[2:] if block else []
        if block is None or len(parameters) != len(values):
            raise NotationError(f"{line.origin}: there is no block {name} with a parameter count of {len(values)}")
        body = _expand(block.children, {"pid": arguments["pid"], **dict(zip(parameters, values, strict=True))})
        for member in body:
            member.clauses += clauses
        _graft(body[-1], children)
        expanded += body
    return expanded


def _graft(parent: OutlineLine, children: list[OutlineLine]) -> None:
    """Lines under a `use` go on where the block ends, at the depth that their indentation says."""
    for child in children:
        if child.head:
            parent.children.append(child)
        else:
            _graft(parent.children[-1], child.children)


def _rules(lines: list[OutlineLine], format_version: str) -> list[Rule]:
    rules = []
    for line in lines:
        dated = [clause.split() for clause in line.clauses if clause.startswith(("from FV", "before FV"))]
        if any((format_version >= version) != (word == "from") for word, version in dated):
            continue
        try:
            rule = parse_rule(line.head, [c for c in line.clauses if c.split() not in dated], _condition)
        except NotationError as error:
            raise NotationError(f"{line.origin}: {error}") from error
        rule.children = _rules(line.children, format_version)
        rules.append(rule)
    return rules
