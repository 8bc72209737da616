"""A specimen made ready for the solver: meshed, and cut down to its symmetric part."""
