"""The database tables of all that was reported."""
