"""The members, each of which forecasts in its own way."""
