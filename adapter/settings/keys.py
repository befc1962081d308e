"""The declared keys as a list, for filling in presets and for writing comments and the manual."""

from collections.abc import Iterator, Mapping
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
    new_homes: dict[str, Any]  # by preset: what `init` writes into the file

    def under(self, preset: str) -> Any:
        return self.presets.get(preset, self.default)


def sections() -> dict[str, type[Section]]:
    fields = Settings.model_fields
    return {name: cast(type[Section], field.annotation) for name, field in fields.items() if name != "preset"}


def keys_of(section: type[Section]) -> Iterator[Key]:
    for name, field in section.model_fields.items():
        extra = cast(dict[str, Any], field.json_schema_extra or {})
        default = REQUIRED if field.is_required() else field.get_default(call_default_factory=True)
        yield Key(name, field.description or "", default, extra.get("presets", {}), extra.get("new_homes", {}))


def unset_new_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    """The values that `init` writes under the preset of `given`, by dotted key, where `given` states none."""
    preset = given["preset"]
    return {
        f"{name}.{key.name}": key.new_homes[preset]
        for name, section in sections().items()
        for key in keys_of(section)
        if preset in key.new_homes and key.name not in given.get(name, {})
    }
