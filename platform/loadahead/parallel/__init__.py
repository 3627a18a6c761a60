"""Spreading batches of series over processes or a Dask cluster."""
