"""One module for each kind of result, with its `plot`, `save` and `card`."""
