"""The default nowcast."""

from datetime import datetime, timedelta

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.domain.quantities import QUANTILES
from loadahead.errors import NotEnoughData
from loadahead.features.running import robust_spread
from loadahead.features.scale import Scale
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.inputs import Arrays, Inputs
from loadahead.models.nowcast.adaptive.errors import Errors
from loadahead.models.nowcast.adaptive.switch import switched
from loadahead.models.nowcast.day_ahead_curve import LONGEST_DELAY, newest_forecast
from loadahead.support.durations import DAY, HOUR

# Leads at which the regression is fitted grow by this factor; those between are interpolated.
LEAD_GROWTH = 1.5
MOST_ORIGINS = 6000
FEWEST_ORIGINS = 40
# With fewer past day-ahead forecasts, there is too little to learn their errors from.
FEWEST_VINTAGES = 7
HALF_LIFE = 60 * DAY
# The penalty, in rows' worth. Errors within an hour move together, so it grows with the lead.
PENALTY = 3.0
# Residuals of the fit are a little smaller than the errors to come.
BAND_INFLATION = 1.02


class Adaptive(Model):
    """For each lead, a robust ridge regression of the day-ahead forecast's error on its recent errors.

    Its bands are the quantiles of its residuals, scaled by the hour of the issue and by how far the error has moved
    over such a lead in the last day and week.

    A second regression, on the load alone, is used when there is no day-ahead forecast.
    """

    refit_every = 7 * DAY
    fit_span = 120 * DAY
    predict_span = 29 * DAY
    uses_day_ahead = True
    trains_quickly = True

    def fit_key(self, local_issue: datetime, reach: timedelta) -> str:
        return str(_trained_reach(reach) // HOUR)

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        scale = Scale.of(inputs.load.to_numpy())
        # With enough day-ahead forecasts, the regression on load alone is seldom needed. `predict` fits it on demand.
        guided = _fit(inputs, scale, guided=True)
        arrays = guided or _fit(inputs, scale, guided=False)
        if arrays is None:
            raise NotEnoughData("it needs about two days of readings")
        return Fit(arrays, {"knee": scale.knee, "guided": guided is not None})

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        scale = Scale(fit.metadata["knee"])
        silent = int(np.isnan(inputs.load.to_numpy())[::-1].argmin())
        leads = silent + 1 + np.arange(len(inputs.horizon))
        origins = np.full(len(leads), len(inputs.load) - silent - 1)
        for guided in (True, False):
            errors = Errors(inputs, scale, inputs.day_ahead if guided else (), int(leads[-1]))
            if guided and (not inputs.day_ahead or np.isnan(errors.carried(origins, leads)).any()):
                continue
            if arrays := fit.arrays if fit.metadata["guided"] == guided else _fit(inputs, scale, guided):
                break
        else:
            raise NotEnoughData("it needs about two days of readings")

        def by_lead(table: np.ndarray, leads: np.ndarray = leads) -> np.ndarray:
            return np.column_stack([np.interp(leads, arrays["leads"], column) for column in table.T])

        def learned(origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
            columns = errors.columns(origins, leads, errors.earlier_days(origins))
            return errors.carried(origins, leads) + (columns * by_lead(arrays["coefficients"], leads)).sum(axis=1)

        middle = switched(errors, learned, origins, leads) if guided else learned(origins, leads)
        hour = int(24 * errors.day_fraction[origins[0]])
        spread = errors.volatility(origins, leads)[:, None] * by_lead(arrays["by_hour"][:, [hour]])
        # Beyond the trained leads, the error grows as a random walk does, for up to a day.
        beyond = np.minimum(leads, errors.per_day) / arrays["leads"][-1]
        spread *= np.sqrt(np.maximum(beyond, 1))[:, None]
        bands = middle[:, None] + spread * by_lead(arrays["quantiles"])
        alone = np.isnan(newest_forecast(inputs)).all()
        notes = [Note.of(Cause.MODEL, "no day-ahead forecast, so it uses the load alone", act=False)] * int(alone)
        return Prediction(scale.back(middle), scale.back(bands), notes=notes)


def _trained_reach(reach: timedelta) -> timedelta:
    """The longest lead to train. It exceeds the horizon, since late readings lengthen every lead."""
    return max(reach, 6 * HOUR) + LONGEST_DELAY


def _fit(inputs: Inputs, scale: Scale, guided: bool) -> Arrays | None:
    if guided and len(inputs.day_ahead) < FEWEST_VINTAGES:
        return None
    longest = max(_trained_reach(len(inputs.horizon) * inputs.step) // inputs.step, 1)
    leads = np.unique(np.rint(np.geomspace(1, longest, 2 + int(np.log(longest) / np.log(LEAD_GROWTH)))).astype(int))
    errors = Errors(inputs, scale, inputs.day_ahead if guided else (), longest)
    everywhere = np.arange(errors.per_day // 4, len(errors.load))
    usable = everywhere[~np.isnan(errors.carried(everywhere, 0 * everywhere))]
    if len(usable) > MOST_ORIGINS:
        usable = np.sort(np.random.default_rng(0).choice(usable, MOST_ORIGINS, replace=False))

    rows, earlier = [], errors.earlier_days(usable)
    for lead in leads:
        ahead = np.full(len(usable), lead)
        target = errors.actual(usable, ahead) - errors.carried(usable, ahead)
        seen = ~np.isnan(target)
        if seen.sum() < max(FEWEST_ORIGINS, errors.per_day):
            break
        origins, target = usable[seen], target[seen]
        columns = errors.columns(usable, ahead, earlier)[seen]
        weights = 0.5 ** ((len(errors.load) - origins) / (HALF_LIFE / inputs.step))
        volatility = errors.volatility(origins, ahead[seen])
        size = np.clip(volatility / np.median(volatility), 0.3, 3)
        coefficients = _robust_ridge(columns / size[:, None], target / size, weights, PENALTY * np.sqrt(lead))
        residuals = (target - columns @ coefficients) / volatility
        rows.append((coefficients, *_bands(residuals, (24 * errors.day_fraction[origins]).astype(int))))
    if not rows:
        return None
    coefficients, by_hour, quantiles = map(np.array, zip(*rows, strict=True))
    return {"leads": leads[: len(rows)], "coefficients": coefficients, "by_hour": by_hour, "quantiles": quantiles}


def _robust_ridge(columns: np.ndarray, target: np.ndarray, weights: np.ndarray, penalty: float) -> np.ndarray:
    """Reweighted toward the least absolute error."""
    residuals, coefficients = target, np.zeros(columns.shape[1])
    for _ in range(3):
        spread = robust_spread(residuals)
        weighted = columns.T * (weights * spread / np.maximum(np.abs(residuals), spread))
        gram = weighted @ columns
        ridge = np.diag(penalty * (spread**2 + np.diag(gram) / len(target) / 10))
        coefficients = np.linalg.solve(gram + ridge, weighted @ target)
        residuals = target - columns @ coefficients
    return coefficients


def _bands(residuals: np.ndarray, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The typical size of the error for an issue in each hour of the day, and the quantiles in units of that."""
    sizes = np.minimum(np.abs(residuals), 4 * robust_spread(residuals))
    sums, counts = np.bincount(hours, sizes, 24), np.bincount(hours, minlength=24)
    sums, counts = (np.roll(one, -1) + 2 * one + np.roll(one, 1) for one in (sums, counts))
    by_hour = np.maximum((sums + 20 * sizes.mean()) / (counts + 20), 1e-9)
    quantiles = BAND_INFLATION * np.quantile(residuals / by_hour[hours], QUANTILES)
    return by_hour, np.where(np.array(QUANTILES) < 0.5, np.minimum(quantiles, 0), np.maximum(quantiles, 0))
