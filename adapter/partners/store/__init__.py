"""Queries for the identification of points."""
