"""Runs that are written by hand, and the model of their errors in NumPy, to check SQL's answers another way."""

import json

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline
from scipy.special import logit
from scipy.stats import norm

from synthetic import ZONE

PROBABILITIES = np.array([0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
# p05 to p95, in half-widths from the forecast. The upper side is the longer one.
SHAPE = np.array([-1.3, -0.9, -0.45, 0, 0.55, 1.1, 1.6])
USUAL = {"correlation": [0.27] * 9, "tails": [0.78, 0.78]}
DAY_CORRELATION = 0.64


def write_run(product, load, half_width, errors=None, shape=SHAPE):
    """Publishes `load`, a Series by time, for the only series, at its first time. Without a width it has no bands."""
    columns = [
        [None] * len(load)
        if half_width is None and n != 3
        else (load + (0 if n == 3 else half_width * offset)).tolist()
        for n, offset in enumerate(shape)
    ]
    step = load.index[1] - load.index[0]
    product.sql(
        f"""
        with run as (
            insert into loadahead_private.run (
                series_id, model, kind, purpose, issued_at, starts_at, ends_at, interval_minutes, weather, published,
                facts
            )
            select id, 'blend', 'day-ahead', 'live', %s, %s, %s, %s, 'none', true, %s::jsonb
            from loadahead_private.series
            returning id
        )
        insert into loadahead_private.forecast (run_id, time, p05, p10, p25, load, p75, p90, p95)
        select id, f.*
        from run, unnest(%s{", %s::float8[]" * len(columns)}) as f
        """,
        *(load.index[0], load.index[0], load.index[-1] + step, step.seconds // 60),
        *(errors and json.dumps({"errors": errors}), list(load.index), *columns),
    )


def error_at(probability, tails, shape=SHAPE):
    """In half-widths."""
    beyond = np.array(tails) * np.ptp(shape) / 2
    curve = [shape[0] - beyond[0], *shape, shape[-1] + beyond[1]]
    return make_interp_spline(logit(PROBABILITIES), curve, k=1)(logit(probability))


def simulated_scores(index, correlation, count=40_000):
    """Standard normal errors [scenario, interval], and the lead of each interval."""
    local = index.tz_convert(ZONE).tz_localize(None)
    leads = (local.normalize() - local[0].normalize()).days.to_numpy()
    days = np.arange(leads[-1] + 1)
    within = correlation + (1 - correlation) * np.eye(4)
    covariance = np.kron(DAY_CORRELATION ** np.abs(days[:, None] - days), within)
    scores = np.random.default_rng(0).multivariate_normal(np.zeros(len(covariance)), covariance, count)
    return scores[:, 4 * leads + local.hour // 6], leads


def simulated_extremes(load, half_width, errors=USUAL):
    """Each day's highest and lowest load, as two tables [scenario, day]."""
    scores, leads = simulated_scores(load.index, (1 + errors["correlation"][1]) / 2)
    grid = np.linspace(-6, 6, 1201)
    paths = load.to_numpy() + half_width * np.interp(scores, grid, error_at(norm.cdf(grid), errors["tails"]))
    by_day = pd.DataFrame(paths.T).groupby(leads)
    return by_day.max().to_numpy().T, by_day.min().to_numpy().T
