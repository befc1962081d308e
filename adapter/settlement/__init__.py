"""Mehr-/Mindermengen and price arithmetic. No clock, database or settings."""
