"""What was known at each moment: load, weather, drivers and episodes."""
