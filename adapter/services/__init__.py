"""The use cases. Each one that writes is one transaction."""
