"""Readers and writers of the files that people make and open."""
