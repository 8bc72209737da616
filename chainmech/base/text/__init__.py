"""Text files as any editor on any system saves them, and the most that is read of any file."""
