"""Taking over from a previous system: reading what it sent, and proving that our figures equal its own."""
