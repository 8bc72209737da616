"""The mesh that follows the crack: where it must be fine, and how the fields move to it."""
