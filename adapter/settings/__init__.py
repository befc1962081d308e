"""The operator's settings. `operator.toml` names a preset and overrides its keys."""

from adapter.settings.base import reveal
from adapter.settings.keys import unset_new_defaults
from adapter.settings.load import FILE_NAME, as_written, assignments, check, load, nested
from adapter.settings.model import Settings
from adapter.settings.render import render

__all__ = [
    "FILE_NAME",
    "Settings",
    "as_written",
    "assignments",
    "check",
    "load",
    "nested",
    "render",
    "reveal",
    "unset_new_defaults",
]
