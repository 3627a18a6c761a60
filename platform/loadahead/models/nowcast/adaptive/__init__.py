"""The default nowcast, which corrects the day-ahead forecast by its recent errors."""
