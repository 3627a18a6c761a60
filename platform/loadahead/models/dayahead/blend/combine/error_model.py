"""Two properties of the errors that the bands lack: their correlation within a day, and the length of their tails.

Both are measured on the track record and stored with the run. sql/functions/error_model.sql reads them, and has the
same priors for runs that lack them. docs/explanation/ranges.md explains their use. The constants were measured on 24
series, without the test years.
"""

import numpy as np

from loadahead.features.running import zero_if_nan
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord

# The usual absolute error, and the cap on a single error. The unit is half the distance from p10 to p90.
USUAL_ERROR, LARGEST_ERROR = 0.62, 3
# Coherence is a day's absolute mean error divided by its mean absolute error. It is 1 if no errors cancel.
USUAL_COHERENCE = 0.67
# The weight in days of the usual coherence as a prior for a series, and of the series' coherence as a prior for a lead.
SERIES_PRIOR_DAYS, LEAD_PRIOR_DAYS = 7, 20
# A day with fewer scored hours is left out.
LEAST_HOURS = 20
QUARTERS = 4
# How far p99 lies beyond p95, in half the distance from p05 to p95. For a normal distribution it is 0.41.
USUAL_TAIL = 0.78
# The usual distance by which load outside p10 to p90 misses that band, and the cap on a single such distance.
USUAL_EXCESS, LARGEST_EXCESS = 0.63, 4
# The weight of the usual tail as a prior, in hours outside the band on that side at each lead.
TAIL_PRIOR_HOURS = 130


def error_model(record: TrackRecord) -> dict[str, list[float]]:
    """`correlation` is between the quarters of a day, by lead. `tails` are the lower and the upper one."""
    half_width = (record.beside["p90"] - record.beside["p10"]) / 2
    half_width = np.where(half_width > 0, half_width, np.nan)
    error, above_low, above_high = (record.errors(name) / half_width for name in ("final", "p10", "p90"))
    return {
        "correlation": _correlation(error).round(2).tolist(),
        "tails": [round(_tail(excess), 2) for excess in (-above_low, above_high)],
    }


def _correlation(errors: np.ndarray) -> np.ndarray:
    """By lead, the correlation of a day's quarters that gives the coherence of these errors [issue, lead, hour]."""
    hours = (~np.isnan(errors)).sum(axis=2)
    weight, errors = (hours >= LEAST_HOURS) / np.maximum(hours, 1), zero_if_nan(errors)
    errors = errors.clip(-LARGEST_ERROR, LARGEST_ERROR)
    net, gross = (weight * np.abs(errors.sum(axis=2))).sum(axis=0), (weight * np.abs(errors).sum(axis=2)).sum(axis=0)
    leads = max(np.count_nonzero(gross), 1)
    of_series = _shrunk(net.sum() / leads, gross.sum() / leads, USUAL_COHERENCE, SERIES_PRIOR_DAYS)
    coherence = _shrunk(net, gross, of_series, LEAD_PRIOR_DAYS)
    return (QUARTERS * coherence**2 - 1) / (QUARTERS - 1)


def _shrunk(net: np.ndarray, gross: np.ndarray, prior: np.ndarray | float, days: int) -> np.ndarray:
    return (net + days * USUAL_ERROR * prior) / (gross + days * USUAL_ERROR)


def _tail(excess: np.ndarray) -> float:
    outside, prior = np.minimum(excess[excess > 0], LARGEST_EXCESS), TAIL_PRIOR_HOURS * excess.shape[1]
    return float(USUAL_TAIL * (outside.sum() / USUAL_EXCESS + prior) / (len(outside) + prior))
