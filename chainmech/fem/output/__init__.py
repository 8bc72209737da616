"""What a run leaves behind: its result, its notes, its fields and its checkpoint."""
