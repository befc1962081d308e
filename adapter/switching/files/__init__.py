"""The lists that suppliers send and get."""
