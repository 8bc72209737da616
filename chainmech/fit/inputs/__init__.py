"""What is to be fitted: curves, notched tests, held values, and the recipe that lists them."""
