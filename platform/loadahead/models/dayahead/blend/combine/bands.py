"""Bands: how large an error to expect in each hour, and how such errors have lately been distributed.

The bands are made in three steps, and never cross:
- `forecast_spread` gives the expected error. It grows with the lead of the weather forecast, where only the seasonal
  normal is known, and with under a year of history.
- `band_offsets` takes the quantiles of the recorded errors at that lead and around that hour, in units of the expected
  error.
- The bands widen or narrow by yesterday's coverage. Forecasts that were widened after a miss are recorded without
  bands, so that the miss does not count twice.

At steps under an hour, `with_scatter` adds the load's scatter within the hour.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadahead.domain.quantities import QUANTILE_COLUMNS, QUANTILES
from loadahead.features.running import zero_if_nan
from loadahead.models.base import Fit
from loadahead.models.dayahead.blend.combine.spread_skill import SpreadSkill
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.members.inputs import TargetDays
from loadahead.models.dayahead.blend.structural.design import sensitivity

# In units of the expected absolute error. They are wider than a normal distribution's, as errors out of sample are.
PRIOR_QUANTILES = np.array([-2.9, -2.1, -1.05, 1.05, 2.1, 2.9])
# With this many hours, the track record has the same weight as the prior quantiles.
PRIOR_HOURS = 72
# How far the log of the width moves in a day, for each unit of coverage that is missing.
WIDENING_RATE = 0.06
HOUR_WIDENING_RATE = 0.04
# With this many days on record, an hour's own errors have the same weight as the errors of all hours.
HOUR_PRIOR_DAYS = 10
HOUR_HALF_LIFE_DAYS = 30
# The share of the load's scatter within the hour that is added to the bands.
SCATTER_SHARE = 0.8
# Weights that smooth each hour with the two hours on either side.
_AROUND = sum(share * np.roll(np.eye(24), hours, 1) for hours, share in enumerate(np.array([1, 2, 3, 2, 1]) / 9, -2))
# The usual departure of a day's temperature from the seasonal normal, in °C.
DEPARTURE_FROM_NORMAL = 3.0
# The usual error of a temperature forecast for today, and what each further day adds, in °C.
FORECAST_ERROR, FORECAST_ERROR_PER_DAY = 0.9, 0.22
# The factor in `unseen_error`. It was tuned on the errors of fits on 10 to 250 days of three public data sets.
INEXPERIENCE = 1.6


def unseen_error(load: np.ndarray) -> float:
    """The extra error to expect from a fit on a short history, whose residuals are too small.

    It is a share of the error of repeating last week, and is zero from one year of load on.
    """
    days, naive = (~np.isnan(load)).sum() / 24, np.abs(load[7:] - load[:-7])
    typical = np.nanstd(load) if np.isnan(naive).all() else np.nanmean(naive)
    return float(INEXPERIENCE * np.sqrt(max(1 / days - 1 / 365, 0)) * typical)


def forecast_variance(leads: int, archived: float) -> np.ndarray:
    """The variance of the temperature forecast's error, by lead, in °C squared.

    The fit's residuals already include that error for the `archived` share of its history, so this part is subtracted.
    """
    variance = (FORECAST_ERROR + FORECAST_ERROR_PER_DAY * np.arange(leads)) ** 2
    return np.maximum(variance - archived * (FORECAST_ERROR + FORECAST_ERROR_PER_DAY) ** 2, 0)


def weather_variance(days: Days, archived: float = 0) -> np.ndarray:
    """The error variance of the temperature in the days ahead, whether it is forecast or is the seasonal normal."""
    weather, leads = days.inputs.weather, days.count - days.today
    if weather is None:
        return np.zeros((leads, 1))
    variance = weather.is_forecast * forecast_variance(leads, archived)[:, None]
    if weather.certainty[-24 * (leads + 1) :].min() == 1:
        return variance
    certainty = days.hourly(pd.DataFrame(weather.certainty, weather.hourly.index))[0, days.today :]
    foreseen = np.nan_to_num(certainty, nan=1) ** 2
    return foreseen * variance + (1 - foreseen) * DEPARTURE_FROM_NORMAL**2


def with_unknown_weather(spread: np.ndarray, slope: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Add the load error that a temperature error of this variance causes.

    The factor 0.8 turns a standard deviation into a mean absolute error.
    """
    return np.hypot(spread, 0.8 * np.sqrt(variance) * sensitivity(slope))


def band_offsets(record: TrackRecord) -> tuple[np.ndarray, np.ndarray]:
    """The offsets [lead, hour, quantile] in spreads, and the log of the widening [lead, hour] that they include.

    Quantiles of past errors alone cover too little, since large errors come in spells. So each day the bands also widen
    or narrow by yesterday's coverage (adaptive conformal inference, Gibbs and Candès, 2021).
    """
    errors, widening = record.errors("final"), record.widening.copy()
    sizes = _sizes_by_hour(errors, record.recency(HOUR_HALF_LIFE_DAYS))
    errors, further = errors / sizes, _further_widening(record)
    offsets = np.empty((errors.shape[1], len(QUANTILES)))
    for lead in range(len(offsets)):
        seen = errors[:, lead][~np.isnan(errors[:, lead])]
        trust = len(seen) / (len(seen) + PRIOR_HOURS)
        prior = offsets[lead - 1] if lead > 1 else PRIOR_QUANTILES
        observed = _quantiles(seen) if len(seen) else prior
        offsets[lead] = trust * observed + (1 - trust) * prior
        if lead > 1 and not len(seen):
            widening[lead], sizes[lead] = widening[lead - 1], sizes[lead - 1]
        widening[lead] += further[lead]
    widening = np.clip(widening, -0.7, 1)
    # The forecast itself stays inside the innermost band.
    offsets = np.where(PRIOR_QUANTILES < 0, np.minimum(offsets, -0.05), np.maximum(offsets, 0.05))
    return offsets[:, None] * (sizes * np.exp(widening))[..., None], widening


def _quantiles(errors: np.ndarray) -> np.ndarray:
    """The errors' quantiles less half of their median, since only half of a bias is expected to last."""
    ranks = np.array([*QUANTILES, 0.5]) * (len(errors) - 1)
    *quantiles, median = np.interp(ranks, np.arange(len(errors)), np.sort(errors))
    return np.array(quantiles) - median / 2


def _sizes_by_hour(errors: np.ndarray, recency: np.ndarray) -> np.ndarray:
    """[lead, hour]: how large the errors around that hour have lately been, against those of all hours."""
    weights = recency[:, None] * ~np.isnan(errors)
    totals, counts = (weights * np.minimum(np.abs(zero_if_nan(errors)), 5)).sum(axis=0), weights.sum(axis=0)
    overall = (totals.sum(axis=1, keepdims=True) + 1e-9) / (counts.sum(axis=1, keepdims=True) + 1e-9)
    return (totals @ _AROUND / overall + HOUR_PRIOR_DAYS) / (counts @ _AROUND + HOUR_PRIOR_DAYS)


def _further_widening(record: TrackRecord) -> np.ndarray:
    """The change in the log width [lead, hour], from how far yesterday's coverage of p10 to p90 fell short of 80%."""
    of_yesterday = record.age[:, None] == np.arange(record.observed.shape[1]) + 1
    issues, leads = np.nonzero(of_yesterday)
    above_low, above_high = (record.errors(name)[issues, leads] for name in ("p10", "p90"))
    scored = ~np.isnan(above_low)
    lacking = np.where(scored, 0.8 - ((above_low >= 0) & (above_high <= 0)), 0)
    # A replay may have several issues a day.
    of_lead = 1.0 * (np.arange(of_yesterday.shape[1])[:, None] == leads)
    overall = (of_lead @ lacking.sum(axis=1) / np.maximum(of_lead @ scored.sum(axis=1), 1))[:, None]
    by_hour = of_lead @ ((lacking - overall[leads]) * scored) / np.maximum(of_lead.sum(axis=1, keepdims=True), 1)
    return WIDENING_RATE * overall + HOUR_WIDENING_RATE * by_hour @ _AROUND


def with_scatter(offsets: np.ndarray, scatter: np.ndarray) -> np.ndarray:
    """Offsets [interval, quantile] of hourly means, widened by the mean size of the load's scatter within the hour."""
    return np.sign(offsets) * np.hypot(offsets, SCATTER_SHARE * scatter[:, None] * PRIOR_QUANTILES)


def forecast_spread(fit: Fit, targets: TargetDays, expected: np.ndarray) -> np.ndarray:
    """The `expected_spread` on the blend's scale, widened for a short history and for uncertain weather."""
    given, skill = targets.given, SpreadSkill.stored_in(fit.arrays)
    spread = np.hypot(given.error_scale * expected, fit.metadata["unseen_error"])
    if given.weather is None:
        return spread
    variance = weather_variance(given.design.days, fit.metadata["archived"])
    if not (skill or variance.any()):
        return spread
    observed = given.recent.observed
    slope = given.design.slope(given.weather, observed, fit.arrays["structural"], first=targets.rows[0])
    spread = with_unknown_weather(spread, slope, variance)
    return spread * skill.widening(given.design.days, sensitivity(slope) / spread) if skill else spread


@dataclass(frozen=True)
class Quantiles:
    offsets: list[np.ndarray]  # from the forecast: a table [lead, hour] in MW for each of QUANTILES
    widening: np.ndarray

    @classmethod
    def of(cls, record: TrackRecord, spread: np.ndarray) -> "Quantiles":
        offsets, widening = band_offsets(record)
        return cls([_across_midnight(spread * offset) for offset in np.moveaxis(offsets, 2, 0)], widening)

    def offset(self, name: str) -> np.ndarray:
        return self.offsets[QUANTILE_COLUMNS.index(name)]


def _across_midnight(table: np.ndarray) -> np.ndarray:
    """Each lead has its own quantiles; this spreads the step between two leads over a few hours."""
    padded = table.take(np.arange(-2, table.size + 2), mode="clip")
    joined = np.convolve(padded, np.array([1, 2, 3, 2, 1]) / 9, mode="valid").reshape(table.shape)
    joined[:, 2:-2] = table[:, 2:-2]
    return joined
