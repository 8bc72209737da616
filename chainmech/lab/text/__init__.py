"""A file as lines of cells, and the words, units and numbers in them."""
