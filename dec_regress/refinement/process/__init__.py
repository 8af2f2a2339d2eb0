"""A Gaussian process on cochains, with its own spectrum for each Hodge part."""
