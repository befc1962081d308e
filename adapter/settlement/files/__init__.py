"""Readers of meter values and prices."""
