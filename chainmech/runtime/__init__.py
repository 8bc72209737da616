"""Threads, worker processes and clusters. Nothing here knows what the work is."""
