"""The declared keys as a list, for filling in presets and for writing comments and the manual."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

from adapter.settings.base import REQUIRED, Section
from adapter.settings.model import Settings


@dataclass(frozen=True)
class Key:
    name: str
    meaning: str
    default: Any  # REQUIRED where there is none
    presets: dict[str, Any]

    def under(self, preset: str) -> Any:
        return self.presets.get(preset, self.default)


def sections() -> dict[str, type[Section]]:
    fields = Settings.model_fields
    return {name: cast(type[Section], field.annotation) for name, field in fields.items() if name != "preset"}


def keys_of(section: type[Section]) -> Iterator[Key]:
    for name, field in section.model_fields.items():
        extra = cast(dict[str, Any], field.json_schema_extra or {})
        default = REQUIRED if field.is_required() else field.get_default(call_default_factory=True)
        yield Key(name, field.description or "", default, extra.get("presets", {}))
