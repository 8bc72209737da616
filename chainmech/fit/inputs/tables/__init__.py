"""The tables of a recipe file, each read into tests."""
