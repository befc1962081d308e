"""What suppliers are told, and how long before."""

from adapter.settings.base import Section


class Changes(Section):
    """Changes of forecast, profile and method."""


class Lists(Section):
    """The monthly list of points."""
