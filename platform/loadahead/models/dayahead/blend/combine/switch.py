"""The fast switch: the weights take weeks to move, so after a change of habits a simple repeat takes over."""

import numpy as np

from loadahead.models.dayahead.blend.combine.track_record import TrackRecord
from loadahead.models.dayahead.blend.combine.weights import LAST_DAY_RIVALRY
from loadahead.models.dayahead.blend.days import HOURS
from loadahead.quality.misses import switch_share

HALF_LIFE_DAYS, EARLY_HALF_LIFE_HOURS = 2, 16
FEWEST_HOURS = 72
# In spreads: the error that `last_error` must have saved in the newest hours to get any share, and to get all.
SAVINGS = (0.3, 1.0)


def fast_switch(record: TrackRecord) -> dict[str, float]:
    """The repeat that has clearly erred less than the blend, with its share of the forecast."""
    errors = np.abs([record.errors(name) * record.spread for name in ("unswitched", "last_day", "last_error")])
    seen, lead = ~np.isnan(errors.sum(axis=0)), record.day_ahead
    if seen[:, lead].sum() < FEWEST_HOURS:
        return {}
    recent = np.where(seen, errors, 0)[:, :, lead] * record.recency(HALF_LIFE_DAYS)
    own, last_day, last_error = recent.sum(axis=(1, 2))
    # A few working days flatter the latest day, which knows nothing of the weekend to come.
    name, error = ("last_day", last_day) if last_day < LAST_DAY_RIVALRY * last_error else ("last_error", last_error)
    share = switch_share(error, own)
    if name == "last_error" or not share:
        name, share = "last_error", max(share, _early_share(record, errors[0] - errors[2]))
    return {name: round(share, 4)} if share else {}


def _early_share(record: TrackRecord, saved: np.ndarray) -> float:
    """A day-ahead record shows a change two days late. So this goes by the last forecast that was issued for each hour.

    It takes the error that was saved, since the first hours of a change, which all miss alike, would dilute a ratio.
    """
    issues, leads, hours = (axis[::-1] for axis in np.nonzero(~np.isnan(saved[:, : record.day_ahead + 1])))
    times, newest = np.unique(HOURS * (leads - record.age[issues]) + hours, return_index=True)
    cells, hours_ago = (issues[newest], leads[newest], hours[newest]), times[-1] - times
    recency = 0.5 ** (hours_ago / EARLY_HALF_LIFE_HOURS)
    lately, spread = (np.average(table[cells], weights=recency) for table in (saved, record.spread))
    # One odd day is no change. The day before may hold only its start, so it need show only half as much.
    day_before = saved[cells][hours_ago // HOURS == 1].sum() / HOURS
    return float(np.interp(min(lately, 2 * day_before) / spread, SAVINGS, (0, 1)))
