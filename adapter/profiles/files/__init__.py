"""Readers and writers of profile tables, switching times and weather files."""
