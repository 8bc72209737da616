"""Fits through simulations of the specimens that were tested: dumbbells, strips, discs and bulges."""
