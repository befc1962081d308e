"""Where temperatures come from."""

from adapter.settings.base import Section


class Weather(Section):
    """The scheduled download from DWD."""
