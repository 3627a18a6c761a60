"""What the jobs share: history as of an issue time, training, forecasting and storing."""
