"""Supplier switching within a home.

`routes` and `lists` turn what suppliers send into events, and `clerk` what the operator does. `drivers` runs
them through the tables of `adapter.switching.rules`, with what `situation` reads from the store.
"""
