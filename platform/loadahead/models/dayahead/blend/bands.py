"""Bands: how large an error to expect in each hour, and how such errors have lately been distributed."""

import numpy as np

from loadahead.models.base import QUANTILES
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.linear import by_lead
from loadahead.models.dayahead.blend.record import Record
from loadahead.models.dayahead.blend.situation import Targets
from loadahead.models.dayahead.blend.structural import forgetting

# In units of the expected absolute error. They are wider than a normal law's, as errors out of sample are.
PRIOR_QUANTILES = np.array([-2.9, -2.1, -1.05, 1.05, 2.1, 2.9])
# The record counts as much as the prior once it has this many hours.
PRIOR_HOURS = 72
# How far the log of the width moves in a day, for each unit of coverage that is missing.
WIDENING_RATE = 0.06
# The usual departure of a day's temperature from the seasonal normal, in °C.
DEPARTURE_FROM_NORMAL = 3.0
# The usual error of a temperature forecast for today, and what each further day adds, in °C.
FORECAST_ERROR, FORECAST_ERROR_PER_DAY = 0.9, 0.22
# Matched to the errors of fits on 10 to 250 days of three public sets.
INEXPERIENCE = 1.6


def _spread_columns(targets: Targets) -> np.ndarray:
    situation, rows = targets.situation, targets.rows
    weather, before = situation.expected.weather, np.maximum(rows - targets.leads - 1, 0)
    unrest = situation.recent.unrest[np.maximum(rows - targets.leads, 0)]
    sizes = [unrest, np.abs(weather[rows]) / 5, np.abs(weather[rows] - weather[before]) / 3]
    columns = [np.full(len(rows), 10.0), 2 * situation.design.calendar.special[rows]]
    columns += [np.minimum(size / situation.unit, 5) for size in sizes]
    return ridge.stack([*columns, np.abs(situation.last_year[:, rows]).max(axis=0) / situation.unit / 2])


def fit_spread(targets: Targets, residuals: np.ndarray) -> np.ndarray:
    """A regression of the absolute error on special days, on the weather's effect and on recent unrest."""
    weights = forgetting(targets.situation.design.days, 365) * ~np.isnan(residuals)
    return ridge.fit(_spread_columns(targets), np.minimum(np.abs(residuals), 6), weights, 10, sharing=0.6)


def expected_spread(coefficients: np.ndarray, targets: Targets) -> np.ndarray:
    return np.maximum(by_lead(coefficients, _spread_columns(targets), targets.leads), 0.1)


def unseen_error(load: np.ndarray) -> float:
    """What the residuals of a short history hide, as a share of the naive forecast's error. After a year, nothing."""
    days, naive = (~np.isnan(load)).sum() / 24, np.abs(load[7:] - load[:-7])
    typical = np.nanstd(load) if np.isnan(naive).all() else np.nanmean(naive)
    return float(INEXPERIENCE * np.sqrt(max(1 / days - 1 / 365, 0)) * typical)


def forecast_variance(leads: int, archived: float) -> np.ndarray:
    """By lead, in °C squared: the weather forecast's error, less what the fit saw of it on its `archived` share."""
    variance = (FORECAST_ERROR + FORECAST_ERROR_PER_DAY * np.arange(leads)) ** 2
    return np.maximum(variance - archived * (FORECAST_ERROR + FORECAST_ERROR_PER_DAY) ** 2, 0)


def with_unknown_weather(spread: np.ndarray, slope: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Add what an error of this variance in the temperature does. 0.8 turns a deviation into a mean size."""
    per_day = np.abs(slope).mean(axis=1, keepdims=True)
    return np.hypot(spread, 0.8 * np.sqrt(variance) * (np.abs(slope) + per_day) / 2)


def band_offsets(record: Record) -> tuple[np.ndarray, np.ndarray]:
    """[lead, quantile] in units of the spread, and the log of the widening that is in them.

    Quantiles of past errors alone cover too little, since errors come in spells. So each day the bands also
    widen or narrow by how yesterday's fared (adaptive conformal inference, Gibbs and Candès, 2021).
    """
    errors, widening = record.errors(record.said["final"]), record.widening.copy()
    offsets = np.empty((errors.shape[1], len(QUANTILES)))
    for lead in range(len(offsets)):
        seen = errors[:, lead][~np.isnan(errors[:, lead])]
        trust = len(seen) / (len(seen) + PRIOR_HOURS)
        prior = offsets[lead - 1] if lead > 1 else PRIOR_QUANTILES
        observed = np.quantile(seen - np.median(seen) / 2, QUANTILES) if len(seen) else prior
        offsets[lead] = trust * observed + (1 - trust) * prior

        if lead > 1 and not len(seen):
            widening[lead] = widening[lead - 1]

        yesterday = record.age == lead + 1
        actual, low, high = (
            table[yesterday, lead] for table in (record.actual, record.said["p10"], record.said["p90"])
        )
        if (scored := ~np.isnan(actual + low)).any():
            widening[lead] += WIDENING_RATE * (0.8 - ((low <= actual) & (actual <= high))[scored].mean())
    widening = np.clip(widening, -0.5, 1)
    # The forecast itself stays inside the innermost band.
    offsets = np.where(PRIOR_QUANTILES < 0, np.minimum(offsets, -0.05), np.maximum(offsets, 0.05))
    return offsets * np.exp(widening)[:, None], widening
