"""Forecasts for a series with little load of its own. docs/young-series.md describes the method."""
