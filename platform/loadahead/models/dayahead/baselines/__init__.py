"""Simple day-ahead models. They are baselines, and the fallback when other models fail."""
