"""Mehr-/Mindermengen as pure arithmetic: from meter values and profiles to lines, prices and money."""
