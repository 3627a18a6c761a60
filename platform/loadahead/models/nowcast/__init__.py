"""Models for the next minutes to hours."""
