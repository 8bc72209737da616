"""Least squares and profile intervals. Nothing here knows the model."""
