"""What is remembered of earlier settings: those that decide balanced values, and enough to name an edit."""

import hashlib
import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from adapter.settings.load import check
from adapter.settings.model import Settings

_BALANCING: dict[str, Any] = {
    "operator": {"state"},
    **dict.fromkeys(("calendar", "profiles", "rounding", "tlp", "tariff", "analytic"), True),
}
_SECRET = re.compile(r"url|password|secret|token")
# Whose figures they are, who gets them, and by which way.
_REDIRECTING = re.compile(
    r"preset|balancing\..*|operator\.(mp_id|eic|control_area|bilanzierungsgebiet|tso_mp_id)|mabis\.biko_mp_id"
    r"|transport\.tso|mail\.tso_address"
)
_UNSET = "–"


class Edit(NamedTuple):
    key: str
    old: str
    new: str

    def __str__(self) -> str:
        return self.key if _SECRET.search(self.key) else f"{self.key}: {self.old} → {self.new}"


def recorded(settings: Settings) -> dict[str, str]:
    """Each value in force, by its dotted key. Of a secret only two bytes of a digest, to notice a change by."""
    sections = settings.model_dump(mode="json")
    found = {"preset": sections.pop("preset")}
    for section, keys in sections.items():
        for name, value in keys.items():
            text = _UNSET if value is None else value if isinstance(value, str) else json.dumps(value)
            found[f"{section}.{name}"] = hashlib.sha256(text.encode()).hexdigest()[:4] if _SECRET.search(name) else text
    return found


def edits(old: Mapping[str, str], new: Mapping[str, str]) -> list[Edit]:
    """A key that a new release has added is no edit."""
    return [Edit(key, old[key], value) for key, value in new.items() if old.get(key, value) != value]


def redirections(changed: list[Edit]) -> list[Edit]:
    """Those that can zero or redirect what was sent. Nothing went out under an identifier that was still unset."""
    return [
        edit
        for edit in changed
        if _REDIRECTING.fullmatch(edit.key) and not (edit.old == _UNSET and edit.key.startswith("operator."))
    ]


def calculation_settings(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(mode="json", include=_BALANCING)


def as_it_was(settings: Settings, then: dict[str, Any]) -> Settings:
    """Today's settings, with the stored ones in place of their own."""
    if then == calculation_settings(settings):
        return settings
    today = settings.model_dump(mode="json")
    return check({**today, **{name: {**today[name], **keys} for name, keys in then.items()}})
