"""What market partners tell us about themselves, and what they may ask without EDIFACT."""
