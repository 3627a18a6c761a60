"""How much load a series has."""

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.dayahead.blend.days import day_number
from loadahead.models.inputs import Inputs
from loadahead.support.durations import DAY


def days_of_load(inputs: Inputs) -> float:
    return float(np.count_nonzero(~np.isnan(inputs.load.to_numpy())) * (inputs.step / DAY))


def has_own_fit(fit: Fit) -> bool:
    return not fit.metadata.get("too_young")


def days_read(fit: Fit, inputs: Inputs) -> float:
    """The series' days of load. A forecast gets only the last months of load, so the fit supplies the earlier count."""
    if not has_own_fit(fit):
        return days_of_load(inputs)
    since_fit = (day_number(inputs.today) - fit.metadata["calendar"]["today"]) * DAY
    newer = inputs.load.to_numpy()[::-1][: since_fit // inputs.step]
    return max(days_of_load(inputs), fit.metadata["days"] + np.count_nonzero(~np.isnan(newer)) * (inputs.step / DAY))
