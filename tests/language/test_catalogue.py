import ast
import re
from string import Formatter

import pytest

from tests.language.catalogue import LITERALS, calls, forms, modules, read, source_templates

# The position of the argument that people read.
SHOWN_ARGUMENT = {"Refused": 0, "WrongCall": 0, "BadCell": 0, "note": 0, "say": 0, "ContentFault": 1, "Decision": 2}


@pytest.fixture(scope="module")
def templates():
    return source_templates()


def names_in(*templates):
    return {name for template in templates for _, name, _, _ in Formatter().parse(template) if name is not None}


def test_every_template_has_its_german(templates):
    translated = {key for key, german in read().items() if all(forms(german))}
    assert templates - translated == set(), "run `make translations`, and fill in de.po"


def test_no_translation_is_stale(templates):
    assert read().keys() - templates == set(), "run `make translations`"


def test_a_translation_has_the_values_of_its_template():
    unlike = [
        msgid
        for (_context, msgid), german in read().items()
        if all(forms(german)) and names_in(*forms(msgid)) != names_in(*forms(german))
    ]
    assert unlike == []


def test_german_groups_the_digits_of_counts_and_amounts():
    ungrouped = re.compile(r"\{count\}|\{\w+(:(\.\d)?f)?\} (kWh|kW|EUR)\b")
    assert [text for text in read().values() if ungrouped.search(forms(text)[-1])] == []


def test_a_translation_names_the_options_of_its_template():
    """Then the command line shows the option, and the console the label in its form."""

    def options_in(strings):
        return set(re.findall(r"--[a-z][a-z-]*", re.sub("`[^`]*`", "", " ".join(forms(strings)))))

    unlike = [msgid for (_context, msgid), text in read().items() if text and options_in(msgid) != options_in(text)]
    assert unlike == []


def test_a_translation_advises_no_other_command_than_its_template():
    def commands_in(strings):
        return set(re.findall("`([a-z-]+)", " ".join(forms(strings))))

    assert [msgid for (_context, msgid), text in read().items() if commands_in(text) - commands_in(msgid)] == []


def test_a_template_is_a_literal_and_gets_the_values_that_it_names():
    faulty = []
    for path, tree in modules().items():
        for call in calls(tree):
            literals = call.args[: LITERALS[call.func.id]]
            given = {keyword.arg for keyword in call.keywords}
            if not all(isinstance(literal, ast.Constant) for literal in literals):
                faulty.append(f"{path}:{call.lineno}")
            elif None not in given and (given or call.func.id == "ngettext"):
                counted = {"count"} if call.func.id == "ngettext" else set()
                if names_in(*(literal.value for literal in literals)) | counted != given | counted:
                    faulty.append(f"{path}:{call.lineno}")
    assert faulty == []


def test_what_people_read_is_not_put_together_in_english():
    """A literal, an f-string or `str.join` gives finished English, which no reader's language can change."""
    finished = [
        f"{path}:{argument.lineno}"
        for path, tree in modules().items()
        for call in ast.walk(tree)
        if isinstance(call, ast.Call) and (name := getattr(call.func, "id", "")) in SHOWN_ARGUMENT
        for argument in call.args[SHOWN_ARGUMENT[name] :][:1]
        if is_finished_prose(argument)
    ]
    assert finished == []


def is_finished_prose(node):
    match node:
        case ast.IfExp():
            return is_finished_prose(node.body) or is_finished_prose(node.orelse)
        case ast.Call(func=ast.Attribute(attr="join", value=ast.Constant(value=separator))):
            return bool(separator)
        case ast.Constant(value=str(text)):
            return " " in text.strip()
    return isinstance(node, ast.JoinedStr) and any(map(is_finished_prose_part, node.values))


def is_finished_prose_part(node):
    return isinstance(node, ast.Constant) and bool(re.search(r"[a-z]{2} | [a-z]{2}|: ", node.value))


def test_no_module_that_translates_uses_the_underscore_as_a_variable():
    hidden = [
        f"{path}:{node.lineno}"
        for path, tree in modules().items()
        if any(call.func.id == "_" for call in calls(tree))
        for node in ast.walk(tree)
        if (isinstance(node, ast.Name) and node.id == "_" and isinstance(node.ctx, ast.Store))
        or (isinstance(node, ast.arg) and node.arg == "_")
    ]
    assert hidden == []
