"""The moment laws, one to a file. `design.laws` has their table."""
