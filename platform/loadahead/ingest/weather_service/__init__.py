"""Fetching weather from Open-Meteo."""
