"""Forecasts for a series with little load of its own. docs/explanation/young-series.md describes the method."""
