"""The previous system's archive as it lies: folders and zips of messages, schedules and tables."""
