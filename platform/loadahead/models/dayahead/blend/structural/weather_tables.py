"""The weather's variables as tables [variable, day, hour]."""

import numpy as np
import pandas as pd

from loadahead.features.sun import through_clouds
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.inputs import WEATHER_COLUMNS

# Clearness is the share of a clear sky's radiation that passes the clouds.
VARIABLES = (*WEATHER_COLUMNS, "clearness")
CLOUD_COVER, RADIATION, CLEARNESS = (VARIABLES.index(name) for name in ("cloud_cover", "radiation", "clearness"))


def weather_tables(days: Days, hourly: pd.DataFrame | np.ndarray, at_end: bool = True) -> np.ndarray:
    """`hourly` has the columns WEATHER_COLUMNS. Fits of format 1 read radiation like the rest, and not `at_end`."""
    tables = days.hourly(hourly, RADIATION if at_end else None)
    return np.concatenate([tables, through_clouds(tables[CLOUD_COVER])[None]])
