"""Load profile arithmetic, one module per method. No clock, database or settings."""
