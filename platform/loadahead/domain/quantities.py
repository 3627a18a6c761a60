"""The names of what is measured and forecast."""

WEATHER_VARIABLES = ("temperature", "humidity", "wind_speed", "cloud_cover", "radiation")
QUANTILES = (0.05, 0.10, 0.25, 0.75, 0.90, 0.95)
QUANTILE_COLUMNS = tuple(f"p{round(100 * quantile):02}" for quantile in QUANTILES)
# In MW: about twice the peak of the largest grid.
LARGEST_LOAD = 3e6
