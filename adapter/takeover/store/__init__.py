"""The queries that a takeover needs beyond those of the shared tables."""
