"""The material: its parameters and file, the terms of its energy, and its homogeneous tests."""
