"""The checked rows of a fit, the vertices that they become, and their division into folds."""
