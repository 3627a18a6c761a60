"""What the bands do not say of the errors: how they carry over within a day, and how long their tails are.

Both are measured on the track record and stored with the run. sql/functions/error_model.sql reads them, and has the
priors too, for runs without. docs/explanation/ranges.md gives the method. The constants are from 24 series, without the
test years.
"""

import numpy as np

from loadahead.features.running import zero_if_nan
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord

# Errors are in half-widths here: half the distance from p10 to p90. Their mean size, and the most that one counts for.
USUAL_ERROR, LARGEST_ERROR = 0.62, 3
# The size of a day's mean error over the mean size of its hours' errors: 1 if none cancel.
USUAL_COHERENCE = 0.67
# A series' own coherence counts as much as the usual one after so many days, and a lead's as much as the series'.
SERIES_PRIOR_DAYS, LEAD_PRIOR_DAYS = 7, 20
LEAST_HOURS = 20
QUARTERS = 4
# How far p99 lies beyond p95, in half the distance from p05 to p95. For a normal law it is 0.41.
USUAL_TAIL = 0.78
# The mean of how far a load outside p10 to p90 lies outside, and the most that one counts for.
USUAL_EXCESS, LARGEST_EXCESS = 0.63, 4
# A series' own tail counts as much as the usual one after so many hours on that side, at each lead.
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
    """That at which equal errors in each quarter would cancel as far as these [issue, lead, hour] did."""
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
