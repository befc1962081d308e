"""The shadow run beside a previous system, and its end.

The outbox withholds all that a shadow home writes, and `engine.intake.copies` picks out what the previous system
sent. `reports` archives its figures, `decisions` holds its answers against our cases, and `going_live` ends the run.
"""
