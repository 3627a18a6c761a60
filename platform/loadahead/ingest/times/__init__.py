"""Stamps, time zones and clock changes."""
