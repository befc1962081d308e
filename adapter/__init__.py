"""Market communication and load profile balancing for a German distribution operator."""
