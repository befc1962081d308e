"""Supplier switching: who supplies a point from when.

`routes` and `lists` turn what partners send into events, and `use_cases` holds what the operator does. `runners`
takes each event through the transition tables in `rules`, with what `situation` reads from the store.
"""
