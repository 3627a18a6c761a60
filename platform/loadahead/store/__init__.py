"""Runs, fits, track records and scores, on their way into and out of the database."""
