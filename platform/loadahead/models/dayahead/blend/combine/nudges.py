"""Nudges: small final corrections that move the forecast toward values that the load has recently had.

A regression forecasts the mean of the patterns that a day may follow, but a building or a feeder mostly repeats one of
them. Each nudge is applied in proportion to the error that it would have saved on the track record. The forecast of a
large system hardly changes.
"""

import numpy as np

from loadahead.features.running import medians, trailing_mean, zero_if_nan
from loadahead.models.dayahead.blend.combine.track_record import NUDGED_LEADS, TrackRecord
from loadahead.models.dayahead.blend.days import HOURS, Days

RECENT_DAYS, WEEKS = 14, 3
HALF_LIFE_DAYS = 60
# The ridge penalty that shrinks each nudge's share toward zero.
PENALTY = 80
# In spreads, like all moves. A value much further from the forecast belongs to another kind of day, and is ignored.
REACH = 2.0
_AROUND = np.array([1, 1, -4, 1, 1]) / 2


def recent_error(record: TrackRecord) -> np.ndarray:
    """By hour: the day-ahead forecast's usual error before its nudges, in spreads."""
    errors = _errors_before_nudges(record)[-RECENT_DAYS:, -1]
    return zero_if_nan(_median(errors)).astype(float) if len(errors) else np.zeros(HOURS)


def full_moves(
    days: Days, load: np.ndarray, last_day: np.ndarray, own: np.ndarray, spread: np.ndarray, error: np.ndarray
) -> dict[str, np.ndarray]:
    """Each nudge at full size, as a table [lead, hour] between -1 and 1 spreads. Track records store this order."""
    hours, leads = np.arange(HOURS), np.arange(len(own))[:, None]
    read_on = days.today + (days.known_hours - 1 - hours) // HOURS
    weeks_back = np.maximum(-((read_on - days.today - leads) // 7), 1) + np.arange(WEEKS)[:, None, None]
    recent, weekdays = (
        np.where(rows >= 0, load[np.maximum(rows, 0), hours], np.nan)
        for rows in (read_on - np.arange(RECENT_DAYS)[:, None], days.today + leads - 7 * weeks_back)
    )
    week = trailing_mean(recent[:7], 7)[-1]
    ripple = np.convolve((own - week).take(np.arange(-2, own.size + 2), mode="clip"), _AROUND, "valid")
    to_day, to_week, to_weekday, to_recent = (
        (table - own) / spread for table in (last_day, weekdays[0], _median(weekdays), recent[:, None])
    )
    nearness = zero_if_nan(np.exp(-(to_recent**2) / 2))
    moves = {
        # Smooths the forecast's difference from last week's shape
        "smoothing": ripple.reshape(own.shape) / spread,
        # Toward the latest day and this weekday's median, where these are close to the forecast
        "latest day": to_day * np.exp(-((to_day / REACH) ** 2) / 2),
        "usual weekday": to_weekday * np.exp(-((to_weekday / REACH) ** 2) / 2),
        # Toward the shape of the same day a week before
        "weekly shape": to_week - trailing_mean(to_week.T, HOURS)[-1][:, None],
        # Toward the nearest of that hour's recent values
        "nearest value": 2 * (nearness * zero_if_nan(to_recent).clip(-1, 1)).sum(axis=0) / (nearness.sum(axis=0) + 1),
        "recent error": error,
    }
    is_ahead = HOURS * leads + hours >= days.known_hours
    return {name: zero_if_nan(move).clip(-1, 1) * is_ahead for name, move in moves.items()}


def nudge_shares(record: TrackRecord) -> np.ndarray:
    """[lead, move]: the shares that would have minimised the absolute error, shrunk toward zero and never negative."""
    errors, moves = _errors_before_nudges(record), record.nudges[:, 1:]
    leads, count = errors.shape[1], moves.shape[1]
    errors = errors.swapaxes(0, 1).reshape(leads, 1, -1)
    moves = zero_if_nan(moves.transpose(2, 1, 0, 3).reshape(leads, count, -1))
    care, errors = record.recency(HALF_LIFE_DAYS).ravel() * ~np.isnan(errors), zero_if_nan(errors)
    shares = np.zeros((leads, 1, count))
    for _ in range(2):
        weighted = moves * (care / np.maximum(np.abs(errors - shares @ moves), 0.5))
        gram = weighted @ moves.swapaxes(1, 2) + PENALTY * np.eye(count)
        shares = np.linalg.solve(gram, weighted @ errors.swapaxes(1, 2)).swapaxes(1, 2)
    return np.maximum(shares[:, 0], 0)


def _errors_before_nudges(record: TrackRecord) -> np.ndarray:
    return record.errors("own")[:, :NUDGED_LEADS] - record.nudges[:, 0]


def _median(tables: np.ndarray) -> np.ndarray:
    return medians(tables.reshape(len(tables), -1).T).reshape(tables.shape[1:])
