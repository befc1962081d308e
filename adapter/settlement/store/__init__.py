"""The database tables of readings, prices and invoices."""
