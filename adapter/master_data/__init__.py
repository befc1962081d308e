"""All about a point but who supplies it: changes, notices, letters and proposals. `use_cases` is the way in."""
