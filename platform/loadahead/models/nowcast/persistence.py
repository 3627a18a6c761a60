"""The yardstick that every nowcast has to beat."""

import numpy as np

from loadahead.durations import DAY
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.known import Known
from loadahead.models.nowcast.windows import recent_readings


class Persistence(Model):
    """The newest reading, held for the whole horizon. Shieh and Chen 2019, equation 6."""

    refit_every = 365 * DAY

    def predict(self, fit: Fit, known: Known) -> Prediction:
        return Prediction(np.full(len(known.horizon), recent_readings(known, width=1).window[0]))
