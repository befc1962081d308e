"""How load profiles are computed."""

from adapter.settings.base import Section


class Profiles(Section):
    """Load profiles."""


class Calendar(Section):
    """Holidays and working days."""


class Rounding(Section):
    """Rounding of sums."""


class Tlp(Section):
    """Temperature-dependent profiles."""


class Tariff(Section):
    """HT and NT."""


class Analytic(Section):
    """The analytic method."""
