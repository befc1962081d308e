"""Readings, prices, Mehr-/Mindermengen and their invoices. `use_cases` is the way in."""
