"""Judging readings and forecasts: screening, faults and shifts, as pure functions."""
