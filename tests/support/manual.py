"""Holds the manual's generated pages to what they are drawn from."""

import os

from adapter.engine.rules.manual import page
from tests.support.environment import ROOT


def assert_is_current(path, drawn):
    if os.environ.get("UPDATE_DOCS"):
        path.write_text(drawn, encoding="utf-8")
    assert path.read_text(encoding="utf-8") == drawn, "redraw with: UPDATE_DOCS=1 pytest -k manual"


def assert_page_is_current(process, trees=()):
    assert_is_current(ROOT / "docs" / "processes" / f"{process.name}.md", page(process, trees))
