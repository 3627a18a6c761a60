"""Forecasting methods. They take frames and return frames, and never see a connection."""
