"""The part of the settings that decides balanced values. The store keeps its history."""

from typing import Any

from adapter.settings.load import check
from adapter.settings.model import Settings

_BALANCING: dict[str, Any] = {
    "operator": {"state"},
    **dict.fromkeys(("calendar", "profiles", "rounding", "tlp", "tariff", "analytic"), True),
}


def calculation_settings(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(mode="json", include=_BALANCING)


def as_it_was(settings: Settings, then: dict[str, Any]) -> Settings:
    """Today's settings, with the stored ones in place of their own."""
    if then == calculation_settings(settings):
        return settings
    today = settings.model_dump(mode="json")
    return check({**today, **{name: {**today[name], **keys} for name, keys in then.items()}})
