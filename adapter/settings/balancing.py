"""What the TSO gets."""

from adapter.settings.base import Section


class Balancing(Section):
    """Which way balanced energy is reported."""


class Schedule(Section):
    """Schedules."""


class Mabis(Section):
    """MaBiS series."""
