"""The threads behind `run`, their intervals and their log."""
