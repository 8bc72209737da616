"""The fit of one chain to single-molecule curves."""
