"""The baseline, and the last resort when every other model fails."""

import numpy as np
import pandas as pd

from loadahead.errors import NotEnoughData
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.inputs import Inputs
from loadahead.support.durations import DAY


class SeasonalNaive(Model):
    """The load at the same local clock time on the latest same weekday that has a reading."""

    # Long enough to reach back over a meter that has been silent for months.
    predict_span = 400 * DAY
    refit_every = 365 * DAY

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        seen = inputs.load.dropna()
        if seen.empty:
            raise NotEnoughData(f"no load is stored for the {self.predict_span.days} days before the issue")
        seen = seen[seen.index > seen.index[-1] - 56 * DAY]
        past, ahead = inputs.local(seen.index), inputs.local(inputs.horizon)
        forecast = pd.Series(np.nan, index=ahead)
        # With less than a week of readings, the same clock time on any day has to do.
        for period in (7 * DAY, DAY):
            latest = seen.groupby((past - ahead[0]) % period).last()
            values = latest.reindex((ahead - ahead[0]) % period).to_numpy()
            forecast = forecast.where(forecast.notna(), values)
        return Prediction(forecast.fillna(seen.iloc[-1]).to_numpy())
