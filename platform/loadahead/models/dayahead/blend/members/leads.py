"""The regressions are fitted for some days of lead. Far leads are much alike, so those between are interpolated."""

import numpy as np

from loadahead.models.inputs import Arrays

FITTED_LEADS = (0, 1, 2, 4, 7, 10)
BY_LEAD = ("corrected", "spread", "direct")


def fitted_leads(count: int) -> list[int]:
    """The leads to fit, among the `count` leads from 0 on. The last lead is always fitted."""
    return [lead for lead in FITTED_LEADS if lead < count - 1] + [count - 1]


def for_every_lead(arrays: Arrays) -> Arrays:
    """A fit's arrays with coefficients for each lead up to its last."""
    leads = arrays["leads"]
    shares = np.array([np.interp(np.arange(leads[-1] + 1), leads, one) for one in np.eye(len(leads))], np.float32).T
    return arrays | {name: np.tensordot(shares, arrays[name], 1) for name in BY_LEAD if name in arrays}
