"""Which views are tried, and how much each counts."""
