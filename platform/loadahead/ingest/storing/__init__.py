"""Readings into the database, and out of it again."""

from loadahead.ingest.storing.batch import Batch, Counts

__all__ = ["Batch", "Counts"]
