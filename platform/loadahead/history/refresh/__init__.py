"""Redoing what is derived from readings, for the spans in the change queue."""
