"""What holds and loads the body, and how that changes with time."""
