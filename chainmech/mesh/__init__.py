"""Meshes: making, reading, refining and letting go."""
