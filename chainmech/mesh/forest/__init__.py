"""Meshes that are refined and merged again: the nested simplices, and the cells that are drawn from them."""
