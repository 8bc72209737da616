"""What the rows of deformation and load show by themselves: their noise, start, shape and end."""
