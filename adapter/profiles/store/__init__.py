"""The database tables of profiles, temperatures, grid series and outages."""
