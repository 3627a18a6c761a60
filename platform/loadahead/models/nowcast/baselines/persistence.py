"""The baseline that every nowcast has to beat."""

import numpy as np

from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.inputs import Inputs
from loadahead.models.nowcast.windowed.windows import recent_readings
from loadahead.support.durations import DAY


class Persistence(Model):
    """The newest reading, held for the whole horizon. Shieh and Chen 2019, equation 6."""

    refit_every = 365 * DAY

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        return Prediction(np.full(len(inputs.horizon), recent_readings(inputs, width=1).window[0]))
