"""Supplier switching: who supplies a point from when.

`start`, `end`, `termination` and `default_supply` each hold transition tables. `situation` says what their
steps may know, and `trees` holds the decision trees.
"""
