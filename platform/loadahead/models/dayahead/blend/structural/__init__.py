"""The structural model: load from the calendar, the weather and the drivers."""
