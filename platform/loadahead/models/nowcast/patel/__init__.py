"""Patel, Das and Ghosh: an LSTM tuned by rules."""
