"""The fits that need simulations: notched tests, flaws and a fracture energy."""
