"""Calendars, spline bases and temperature curves, as pure functions."""
