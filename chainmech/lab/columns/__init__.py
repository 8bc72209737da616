"""Which columns are deformation and load, for which specimen, and their values in our units."""
