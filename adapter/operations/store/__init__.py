"""Queries across all tables: the archive, and erasing personal data."""
