"""The default day-ahead model."""
