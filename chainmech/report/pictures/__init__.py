"""Figures of curves, and pictures of specimens."""
