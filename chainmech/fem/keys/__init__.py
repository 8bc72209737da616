"""The keys that cases and built-in shapes share: kinds of value, and conditions on a boundary."""
