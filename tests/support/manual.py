"""Holds the manual's process pages to the tables they are drawn from."""

import os
from pathlib import Path

from adapter.processes.manual import page

PAGES = Path(__file__).parents[2] / "docs" / "processes"


def assert_page_is_current(process, trees=()):
    path, drawn = PAGES / f"{process.name}.md", page(process, trees)
    if os.environ.get("UPDATE_DOCS"):
        PAGES.mkdir(parents=True, exist_ok=True)
        path.write_text(drawn, encoding="utf-8")
    assert path.read_text(encoding="utf-8") == drawn, "redraw with: UPDATE_DOCS=1 pytest -k manual"
