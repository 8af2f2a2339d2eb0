"""Ways to see the data. Each is fitted and scored alone, and knows nothing of the others."""
