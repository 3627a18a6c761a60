"""Making forecasts add up: MinT with a shrunk covariance (Wickramasuriya, Athanasopoulos and Hyndman, 2019).

The matrices are dense. For a hierarchy of n series, each takes 8 n² bytes, and several are held at once.
"""

import numpy as np

from loadahead.domain.quantities import QUANTILES

# With fewer past errors than this, a series' error variance is guessed from its size.
FEWEST_ERRORS = 48
# The smallest share of MinT's change that is applied.
LEAST_TRUST = 0.1


def make_add_up(values: list[np.ndarray], constraints: np.ndarray, errors: np.ndarray, per_day: int) -> None:
    """Reconcile in place. A series has a row per interval: its load, and then its quantiles, which move with it."""
    length = min(len(one) for one in values)
    base, lowest, highest = (np.column_stack([one[:length, i] for one in values]) for i in (0, 1, len(QUANTILES)))
    covariance = error_covariance(errors, np.abs(base).mean(axis=0), per_day)
    moved = base + trust_in_moves(errors, constraints, covariance, per_day) * (
        reconcile(base, constraints, covariance) - base
    )
    # A part stays within its own bands. A forecast of zero stays zero, and a non-negative part stays non-negative.
    floors = np.where(np.fmin(lowest, base).min(axis=0) >= 0, 0, -np.inf)
    moved = np.where(base == 0, 0, np.maximum(np.fmin(np.fmax(moved, lowest), highest), floors))
    for one, load, floor in zip(values, add_up(moved, constraints).T, floors, strict=True):
        bands = one[:length, 1 : 1 + len(QUANTILES)]
        bands[:] = np.maximum(bands + (load - one[:length, 0])[:, None], np.minimum(floor, load)[:, None])
        one[:length, 0] = load


def error_covariance(errors: np.ndarray, levels: np.ndarray, per_day: int) -> np.ndarray:
    """From past errors, a column per series with NaN where there is none, and each series' typical load.

    Correlations are shrunk toward zero by the rule of Schäfer and Strimmer. Errors within a day move together,
    so the rule counts days, not intervals, as its observations.
    """
    counts = (~np.isnan(errors)).sum(axis=0)
    errors = np.where(counts >= FEWEST_ERRORS, np.nan_to_num(errors), 0)
    variances = (errors**2).sum(axis=0) / np.maximum(counts, 1)
    sizes = np.abs(levels) + 1e-9
    measured = variances > 0
    per_megawatt = np.median(variances[measured] / sizes[measured]) if measured.any() else 1.0
    deviations = np.sqrt(np.where(measured, variances, per_megawatt * sizes))

    days = len(errors) // per_day
    correlation = np.eye(len(levels))
    if days > 1:
        by_day = (errors / deviations)[-days * per_day :].reshape(days, per_day, -1)
        total, squares = np.zeros_like(correlation), np.zeros_like(correlation)
        for day in by_day:
            product = day.T @ day / per_day
            total += product
            squares += product**2
        mean = total / days
        uncertainty = (squares / days - mean**2) / (days - 1)
        apart = ~np.eye(len(levels), dtype=bool)
        shrinkage = np.clip(uncertainty[apart].sum() / max((mean[apart] ** 2).sum(), 1e-12), 0.05, 1)
        correlation[apart] = (1 - shrinkage) * mean[apart]
    return correlation * np.outer(deviations, deviations)


def reconcile(forecasts: np.ndarray, constraints: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The least change, measured by the covariance, after which `constraints @ row` is zero for every row.

    A constraint has 1 for a total and -1 for each of its parts.
    """
    spread = covariance @ constraints.T
    gaps = constraints @ forecasts.T
    return forecasts - (spread @ np.linalg.lstsq(constraints @ spread, gaps, rcond=1e-14)[0]).T


def trust_in_moves(errors: np.ndarray, constraints: np.ndarray, covariance: np.ndarray, per_day: int) -> float:
    """The share of MinT's change to apply to the lowest parts. A share of zero would give plain bottom-up sums.

    If a total's forecast adds no information, the changes are only noise from the estimated covariance. So the share
    exceeds LEAST_TRUST only if they would have cut the parts' summed error on past days by over two standard errors.
    """
    days, lowest = len(errors) // per_day, _lowest(constraints)
    errors = np.nan_to_num(errors[len(errors) - days * per_day :])
    moves = errors - reconcile(errors, constraints, covariance)
    gains = (errors[:, lowest].sum(axis=1) * moves[:, lowest].sum(axis=1)).reshape(days, per_day).sum(axis=1)
    gains = gains[gains != 0]
    if len(gains) < 2 or gains.mean() <= 0:
        return LEAST_TRUST
    return max(1 - 4 * gains.var() / len(gains) / gains.mean() ** 2, LEAST_TRUST)


def add_up(forecasts: np.ndarray, constraints: np.ndarray) -> np.ndarray:
    """Each total replaced by the sum of its parts."""
    lowest, summed = _lowest(constraints), forecasts.copy()
    summed[:, ~lowest] = np.linalg.solve(constraints[:, ~lowest], -constraints[:, lowest] @ forecasts[:, lowest].T).T
    return summed


def _lowest(constraints: np.ndarray) -> np.ndarray:
    return np.asarray((constraints <= 0).all(axis=0))
