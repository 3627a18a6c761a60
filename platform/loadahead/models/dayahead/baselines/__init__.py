"""Simple day-ahead models: what others must beat, and what serves when they fail."""
