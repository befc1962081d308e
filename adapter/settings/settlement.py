"""How Mehr-/Mindermengen are settled."""

from adapter.settings.base import Section


class Settlement(Section):
    """Mehr-/Mindermengen."""
