"""The tables of numbers in a file, and what each of their columns measures."""
