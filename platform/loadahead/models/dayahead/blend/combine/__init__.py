"""From the members' forecasts and their track record to one forecast with bands."""
