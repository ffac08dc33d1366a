"""What a run comes to: its result, its folder and its tables."""
