"""The database tables of changes, proposals and lists of points."""
