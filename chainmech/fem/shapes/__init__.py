"""The built-in specimens, one family to a file. Grips pull along y, and sizes are in mm."""

# Importing a shape makes it known to case files.
from chainmech.fem.shapes import cylinder, dumbbell, inflated, notched, plate  # noqa: F401
