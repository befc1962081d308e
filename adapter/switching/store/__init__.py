"""The database tables of switching."""
