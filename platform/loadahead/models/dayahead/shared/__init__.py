"""What the papers' day-ahead models and the baselines share."""
