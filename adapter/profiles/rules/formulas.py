"""The profiles that are formulas, by name."""

from adapter.profiles.rules.feed_in import FeedInBand
from adapter.profiles.rules.formula import Formula

FORMULAS: dict[str, Formula] = {formula.name: formula for formula in (FeedInBand(),)}
