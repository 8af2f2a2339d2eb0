"""From the bytes of a file to a grid of cells, with no regard for what the cells stand for."""
