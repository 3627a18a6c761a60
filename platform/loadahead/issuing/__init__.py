"""The pipeline that makes every forecast."""
