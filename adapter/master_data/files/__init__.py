"""The tables and letters that concern master data."""
