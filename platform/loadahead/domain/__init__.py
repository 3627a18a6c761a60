"""The types that all packages share: series, runs, notes and quantities."""
