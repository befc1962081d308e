"""Pricing a difference, and fitting a table to what customers really took."""
