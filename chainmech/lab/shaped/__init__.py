"""The tests of specimens whose shape is known, and which a fit simulates."""
