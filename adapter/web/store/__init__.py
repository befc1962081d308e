"""The database tables of the console."""
