"""Queries and public views as tables, CSV, JSON, Parquet or Excel."""
