"""The built-in specimens, one family to a file. All are pulled along y, and their sizes are in mm."""

# Importing a shape makes it known to case files.
from chainmech.fem.shapes import cylinder, dumbbell, notched, plate  # noqa: F401
