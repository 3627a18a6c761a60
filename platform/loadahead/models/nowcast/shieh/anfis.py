"""The adaptive-network-based fuzzy inference system."""

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.inputs import Arrays
from loadahead.models.nowcast.shieh.sugeno import sugeno_output, train_sugeno
from loadahead.models.nowcast.shieh.weekday_model import WeekdayModel
from loadahead.models.nowcast.windowed.windows import Samples


class Anfis(WeekdayModel):
    """Shieh and Chen 2019, section 3.1, equations 1 to 5: eight Sugeno rules for each day of the week.

    The paper allows any membership function and number of rules, and refers to a textbook for the training. `sugeno`
    describes our choices.
    """

    def learn_day(self, samples: Samples) -> Fit:
        return Fit(train_sugeno(samples.inputs, samples.targets))

    def output(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        return sugeno_output(arrays, inputs)
