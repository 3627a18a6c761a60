"""Small last moves of the forecast toward what the load has lately done, each as far as it has paid.

A regression aims between the ways in which a day may go. A building or a feeder mostly repeats one of them.
"""

from dataclasses import dataclass

import numpy as np

from loadahead.features.running import medians, trailing_mean, zero_if_nan
from loadahead.models.dayahead.blend.combine.track_record import NUDGED_LEADS, TrackRecord
from loadahead.models.dayahead.blend.days import HOURS, Days

RECENT_DAYS, WEEKS = 14, 3
HALF_LIFE_DAYS = 60
PENALTY = 80
# In units of the spread, like all moves. A value much further off than this is another kind of day, and does not pull.
REACH = 2.0
_AROUND = np.array([1, 1, -4, 1, 1]) / 2


@dataclass(frozen=True)
class Nudged:
    """`table` is [lead, hour] in MW. `remembered` is the table as it was, and then each move in full."""

    table: np.ndarray
    remembered: np.ndarray


def nudged(
    record: TrackRecord,
    days: Days,
    load: np.ndarray,
    members: dict[str, np.ndarray],
    own: np.ndarray,
    spread: np.ndarray,
) -> Nudged:
    """All tables are in MW."""
    errors = (record.observed[:, :NUDGED_LEADS] - record.nudges[:, 0]) / record.forecasts["spread"][:, :NUDGED_LEADS]
    moves = np.array(list(full_moves(days, load, members, own, spread, errors[-RECENT_DAYS:, -1]).values()))
    shares = _shares(errors, record.nudges[:, 1:], record.recency(HALF_LIFE_DAYS))
    move = np.einsum("lm,mlh->lh", shares.take(np.arange(len(own)), axis=0, mode="clip"), moves)
    return Nudged(own + spread * move, np.concatenate([own[None], moves])[:, :NUDGED_LEADS])


def full_moves(
    days: Days,
    load: np.ndarray,
    members: dict[str, np.ndarray],
    own: np.ndarray,
    spread: np.ndarray,
    errors: np.ndarray,
) -> dict[str, np.ndarray]:
    """Tables [lead, hour], each within one spread. Track records hold them in this order."""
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
        (table - own) / spread
        for table in (members["last_day"], members["last_week"], _median(weekdays), recent[:, None])
    )
    nearness = zero_if_nan(np.exp(-(to_recent**2) / 2))
    moves = {
        # Smoother in how it departs from last week's shape
        "smoothing": ripple.reshape(own.shape) / spread,
        # Toward the latest day and the usual such weekday, where they are near
        "latest day": to_day * np.exp(-((to_day / REACH) ** 2) / 2),
        "usual weekday": to_weekday * np.exp(-((to_weekday / REACH) ** 2) / 2),
        "shape of the latest day": to_day - to_day.mean(axis=1, keepdims=True),
        "shape of the latest week": to_week - to_week.mean(axis=1, keepdims=True),
        # Toward the nearest of that hour's recent values
        "nearest value": 2 * (nearness * zero_if_nan(to_recent).clip(-1, 1)).sum(axis=0) / (nearness.sum(axis=0) + 1),
        "recent error": np.broadcast_to(_median(errors) if len(errors) else 0, own.shape),
    }
    is_ahead = HOURS * leads + hours >= days.known_hours
    return {name: zero_if_nan(move).clip(-1, 1) * is_ahead for name, move in moves.items()}


def _median(tables: np.ndarray) -> np.ndarray:
    return medians(tables.reshape(len(tables), -1).T).reshape(tables.shape[1:])


def _shares(errors: np.ndarray, moves: np.ndarray, recency: np.ndarray) -> np.ndarray:
    """[lead, move]: those that would have made the absolute error least, shrunk toward none and never negative."""
    leads, count = errors.shape[1], moves.shape[1]
    errors = errors.swapaxes(0, 1).reshape(leads, 1, -1)
    moves = zero_if_nan(moves.transpose(2, 1, 0, 3).reshape(leads, count, -1))
    care, errors = recency.ravel() * ~np.isnan(errors), zero_if_nan(errors)
    shares = np.zeros((leads, 1, count))
    for _ in range(2):
        weighted = moves * (care / np.maximum(np.abs(errors - shares @ moves), 0.5))
        gram = weighted @ moves.swapaxes(1, 2) + PENALTY * np.eye(count)
        shares = np.linalg.solve(gram, weighted @ errors.swapaxes(1, 2)).swapaxes(1, 2)
    return np.maximum(shares[:, 0], 0)
