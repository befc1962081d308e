"""How suppliers come and go."""

from adapter.settings.base import Section


class Switching(Section):
    """Supplier switching."""
