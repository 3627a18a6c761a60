"""Getting results out: queries and public views as tables, CSV, JSON, Parquet or Excel."""
