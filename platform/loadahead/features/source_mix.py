"""One weather from several sources: the weights of least error variance (Bates and Granger, 1969).

Each source counts at its own lead, which is longer for an old vintage. Sources are compared in pairs, on the hours
that both have forecast.

`history.weather_sources` supplies the calibrated temperature errors of the last 28 days. Because of the comparison in
pairs, a new source gains nothing from having missed a stormy week. Beside one established source, a source without a
record gets about a tenth of the weight.
"""

from typing import NamedTuple

import numpy as np

from loadahead.features.shares import least_variance_shares
from loadahead.features.weather_curves import PASSING_HOURS

ABSENT = -1  # in place of a lead
# The weight of the priors below, in hours of a source's record.
PRIOR_HOURS = 48
# Providers start from the same observations and much the same physics, so they tend to err together.
PRIOR_CORRELATION = 0.5
# The log of the error variance grows by about this with each day of lead: the error doubles in under a week.
GROWTH_PER_DAY = 0.25
# A source without a record has an unknown bias, so it is taken to have this many times the error variance.
UNTRIED_VARIANCE = 3
# In °C, about the resolution of a thermometer. It keeps the ratio of two perfect records finite.
LEAST_ERROR = 0.05
# Correlations from different hours may contradict each other. This keeps their matrix positive definite.
LEAST_EIGENVALUE = 0.01


class Weights(NamedTuple):
    """By source, and 0 for one that is absent."""

    shares: np.ndarray
    # Weights by inverse error variance, for `disagreement`. They include sources whose share in the mix is zero.
    votes: np.ndarray


class Record:
    """The sources' recent errors, from an array [source, lead, hour] with NaN where there is no error."""

    def __init__(self, errors: np.ndarray) -> None:
        self._leads = errors.shape[1]
        rows = errors.reshape(-1, errors.shape[2])
        given, known = 1.0 * ~np.isnan(rows), np.nan_to_num(rows)
        self._hours, self._products = given @ given.T, known @ known.T
        # [i, j] sums the squared errors of i over the hours that it shares with j.
        self._squares = known**2 @ given.T + LEAST_ERROR**2 * (self._hours + 1)
        self._solved: dict[bytes, Weights] = {}

    def weights(self, leads: np.ndarray) -> Weights:
        """For leads [source, hour], in that shape."""
        starts = np.flatnonzero(np.append(True, (np.diff(leads) != 0).any(axis=0)))
        solved = np.array([self._weights(leads[:, start]) for start in starts])
        return Weights(*np.repeat(solved, np.diff(starts, append=leads.shape[1]), axis=0).transpose(1, 2, 0))

    def _weights(self, leads: np.ndarray) -> Weights:
        if (key := leads.tobytes()) not in self._solved:
            present = np.flatnonzero(leads != ABSENT)
            shares, votes = np.zeros((2, len(leads)))
            shares[present] = votes[present] = 1
            if len(present) > 1:
                covariance = self._covariance(present, leads[present])
                precision = 1 / np.diag(covariance)
                shares[present], votes[present] = least_variance_shares(covariance), precision / precision.sum()
            self._solved[key] = Weights(shares, votes)
        return self._solved[key]

    def _covariance(self, sources: np.ndarray, leads: np.ndarray) -> np.ndarray:
        """The covariance of these sources' errors at these leads, up to a constant factor."""
        rows = sources * self._leads + np.minimum(leads, self._leads - 1)
        hours, squares, products = (sums[rows[:, None], rows] for sums in (self._hours, self._squares, self._products))
        untried = PRIOR_HOURS / (PRIOR_HOURS + np.diag(hours))
        assumed = GROWTH_PER_DAY * leads + np.log1p((UNTRIED_VARIANCE - 1) * untried)
        # Least squares for the log variances whose differences best match each pair's ratio of squared errors.
        evidence = hours / (len(rows) - 1) / (2 * PRIOR_HOURS)
        matches = np.diag(evidence.sum(axis=1) + 1) - evidence
        sizes = np.exp(np.linalg.solve(matches, (evidence * np.log(squares / squares.T)).sum(axis=1) + assumed) / 2)
        found = products / np.sqrt(squares * squares.T)
        correlation = (hours * found + PRIOR_HOURS * PRIOR_CORRELATION) / (hours + PRIOR_HOURS)
        np.fill_diagonal(correlation, 1)
        values, vectors = np.linalg.eigh(correlation)
        return np.asarray((vectors * np.maximum(values, LEAST_EIGENVALUE)) @ vectors.T * np.outer(sizes, sizes))


def weighted_mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Of values [source, hour]. NaN in the hours that no source has."""
    return np.where(weights.any(axis=0), (weights * np.nan_to_num(values)).sum(axis=0), np.nan)


def without_steps(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean. Where the weights change, as when a source ends, it moves gradually to its new level."""
    mean = weighted_mean(values, weights)
    before, after, changes = weights[:, :-1], weights[:, 1:], np.diff(values)
    going_on = np.where(np.isnan(changes), 0, before + after + 1e-9)
    course = weighted_mean(changes, going_on) / going_on.sum(axis=0)
    steps = np.nan_to_num(np.where((before != after).any(axis=0), np.diff(mean) - course, 0))
    fading = np.exp(-np.arange(1, 6 * PASSING_HOURS) / PASSING_HOURS)
    return mean - np.convolve(np.append(0, steps), fading)[: len(mean)]


def disagreement(values: np.ndarray, votes: np.ndarray) -> np.ndarray:
    """The variance among the sources in each hour. NaN where there are fewer than two."""
    variance = weighted_mean((values - weighted_mean(values, votes)) ** 2, votes)
    return np.where((votes > 0).sum(axis=0) > 1, variance, np.nan)
