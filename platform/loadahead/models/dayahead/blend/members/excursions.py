"""Removes past spells far from the usual load, such as a shutdown or a temporary transfer from a neighbour."""

import numpy as np

from loadahead.features.running import last_seen, medians, robust_spread
from loadahead.models.dayahead.blend.days import HOURS

USUAL_DAYS = 35
# In robust standard deviations from the usual error at that hour. Every hour of a spell exceeds BACK, and its median
# exceeds FAR.
FAR, BACK = 3.5, 2.0
# A new daily pattern leaves the nights unchanged. A spell must last through a night, so that it is not such a pattern.
SHORTEST_HOURS = 18
# A spell is over after this many normal hours.
HOURS_BACK = 2


def without_excursions(errors: np.ndarray) -> np.ndarray:
    """The structural model's errors [day, hour], with the usual ones in the place of such spells."""
    newest = int(last_seen(errors.ravel())[-1]) // HOURS
    days = slice(max(newest + 1 - USUAL_DAYS, 0), newest + 1)
    lately = errors[days]
    if (~np.isnan(lately)).sum(axis=0).min() < USUAL_DAYS / 2:
        return errors
    usual = np.broadcast_to(medians(lately.T), lately.shape)
    cells = np.flatnonzero(~np.isnan(lately))
    away = (lately - usual).ravel()[cells]
    away /= robust_spread(away)
    if np.abs(away[-HOURS_BACK:]).max() > FAR or (np.abs(away) > BACK).sum() < SHORTEST_HOURS:
        return errors
    calmed = np.array(errors, order="C")
    for side in (away, -away):
        edges = np.flatnonzero(np.diff(side > BACK, prepend=False, append=False)).reshape(-1, 2)
        for start, end in edges[np.diff(edges)[:, 0] >= SHORTEST_HOURS]:
            if end <= len(cells) - HOURS_BACK and np.median(side[start:end]) > FAR:
                calmed[days].ravel()[cells[start:end]] = usual.ravel()[cells[start:end]]
    return calmed
