"""The things that every part speaks of: series, runs and quantities."""
