"""What takes many runs, or reads one: sweeps, toughness, flaws, and the paper."""
