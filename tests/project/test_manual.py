"""The manual says what the product does: generated pages are current, examples run, and links lead somewhere."""

import doctest
import re
import shlex
from typing import get_args

import pytest
from typer.main import get_command

from adapter.bootstrap import features
from adapter.cli.app import app
from adapter.settings.base import REQUIRED, Preset
from adapter.settings.keys import keys_of, sections
from adapter.settings.render import toml_value
from messages.edifact import FORMAT_VERSIONS
from messages.rules import receivable, use_cases
from tests.support.environment import ROOT
from tests.support.manual import assert_is_current

PRESETS = get_args(Preset)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def assert_generated_part_is_current(name, *parts):
    """All of the page below its marker is generated."""
    path, marker = ROOT / "docs" / name, "<!-- Generated from here on. To redraw: UPDATE_DOCS=1 pytest -k manual -->"
    head = path.read_text(encoding="utf-8").partition(marker)[0]
    assert_is_current(path, head + "\n\n".join((marker, *parts)) + "\n")


def test_the_settings_page_has_every_key():
    def default(key):
        shown = (
            "required"
            if key.default is REQUIRED
            else "unset"
            if key.default is None
            else f"`{toml_value(key.default)}`"
        )
        departures = [f"{p}: `{toml_value(key.presets[p])}`" for p in PRESETS if p in key.presets]
        written = [f"new {p} homes: `{toml_value(key.new_homes[p])}`" for p in PRESETS if p in key.new_homes]
        return "; ".join([shown, *departures, *written])

    parts = []
    for name, section in sections().items():
        rows = [(f"`{key.name}`", default(key), key.meaning) for key in keys_of(section)]
        parts += [f"## [{name}]", " ".join(section.__doc__.split()), table(("Key", "Default", "Meaning"), rows)]
    assert_generated_part_is_current("settings.md", *parts)


def test_the_upgrade_page_has_every_key_that_new_homes_set_otherwise():
    page = (ROOT / "docs/upgrading.md").read_text(encoding="utf-8")
    keys = [f"`{name}.{key.name}`" for name, section in sections().items() for key in keys_of(section) if key.new_homes]
    assert keys
    assert [key for key in keys if key not in page] == []


def test_the_messages_page_has_every_pruefidentifikator():
    routes, imported = features().routes, ("55126", "55672", "25004", "25005")
    ruled, incoming = use_cases(), receivable()

    def on_arrival(code):
        if not code.isdecimal():
            return "handled; forwarded if it is not about a message of ours"
        if code in routes:
            return "handled"
        return "forwarded, or left to a clerk" if code in incoming else "refused"

    def rules(code):
        return "no" if code not in ruled else "yes; `import` reads it" if code in imported else "yes"

    cases = [
        (kind, code, name, on_arrival(code), rules(code)) for code, (kind, name) in sorted((ruled | incoming).items())
    ]
    assert {code for code in routes if code.isdecimal()} <= incoming.keys()
    releases = [(kind, *(v.releases[kind] for v in FORMAT_VERSIONS)) for kind in sorted(FORMAT_VERSIONS[0].releases)]
    versions = table(("Message", *(f"{v.name}, from {v.first_day}" for v in FORMAT_VERSIONS)), releases)
    assert_generated_part_is_current(
        "messages.md",
        "## Format versions",
        versions,
        "## Use cases",
        table(("Message", "ID", "Name", "When it arrives", "Checked"), cases),
    )


def leaf_commands(command, path=()):
    if path and (not hasattr(command, "commands") or command.invoke_without_command):
        yield " ".join(path), command
    for name, child in getattr(command, "commands", {}).items():
        yield from leaf_commands(child, (*path, name))


def test_the_commands_page_has_every_command():
    rows = [
        (f"`{name}`", " ".join(command.help.split("\n\n")[0].split()))
        for name, command in leaf_commands(get_command(app))
    ]
    assert_generated_part_is_current("commands.md", table(("Command", "Does"), rows))


def test_the_python_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    result = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False, encoding="utf-8")
    assert result.failed == 0 < result.attempted


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_commands_on_a_page_exist(page):
    text = page.read_text(encoding="utf-8")
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for line in re.findall(r"^(?:\$ )?slp-adapter ([a-z-].*)", text.replace("\\\n", " "), flags=re.MULTILINE):
        command, known = get_command(app), {"--help"}
        for word in shlex.split(line.partition(" | ")[0], comments=True):
            known |= {name for parameter in command.params for name in (*parameter.opts, *parameter.secondary_opts)}
            assert not word.startswith("--") or word.partition("=")[0] in known, line
            command = getattr(command, "commands", {}).get(word, command)
        assert not hasattr(command, "commands") or command.invoke_without_command or "--help" in line, line


def anchors(page):
    """As GitHub forms them from the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_a_section_find_it(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [(path, name) for path, name in links if name not in anchors(page.parent / (path or page.name))] == []


def test_no_page_holds_a_merge_conflict():
    assert [page.name for page in PAGES if "\n<<<<<<< " in page.read_text(encoding="utf-8")] == []


def test_each_process_is_linked_from_a_page():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [
        page.name for page in (ROOT / "docs/processes").glob("*.md") if f"processes/{page.name}" not in manual
    ] == []


def test_the_readme_names_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme] == []
