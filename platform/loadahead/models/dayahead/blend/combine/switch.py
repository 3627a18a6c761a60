"""The fast switch, which lets `last_day` or `last_error` take over after a sudden change in the load's pattern.

The ordinary weights take weeks to move. The switch compares the day-ahead errors of these two members with the blend's,
with a half-life of two days. The better member starts to take over below 0.8 of the blend's error, and takes over fully
at 0.4 (`switch_share`). `_early_share` lets `last_error` react sooner.
"""

import numpy as np

from loadahead.models.dayahead.blend.combine.track_record import TrackRecord
from loadahead.models.dayahead.blend.combine.weights import LAST_DAY_RIVALRY
from loadahead.models.dayahead.blend.days import HOURS
from loadahead.quality.misses import switch_share

HALF_LIFE_DAYS, EARLY_HALF_LIFE_HOURS = 2, 16
# The switch stays off until this many day-ahead hours are on record.
FEWEST_HOURS = 72
# The error that `last_error` must have saved in the newest hours, in spreads: to get any share, and to get the full
# share.
SAVINGS = (0.3, 1.0)


def fast_switch(record: TrackRecord) -> dict[str, float]:
    """The member with clearly smaller errors than the blend, and its share of the forecast. Empty if there is none."""
    errors = np.abs([record.errors(name) * record.spread for name in ("unswitched", "last_day", "last_error")])
    seen, lead = ~np.isnan(errors.sum(axis=0)), record.day_ahead
    if seen[:, lead].sum() < FEWEST_HOURS:
        return {}
    recent = np.where(seen, errors, 0)[:, :, lead] * record.recency(HALF_LIFE_DAYS)
    own, last_day, last_error = recent.sum(axis=(1, 2))
    # `last_day` does well on a run of working days but fails at the weekend, so it must win by a margin.
    name, error = ("last_day", last_day) if last_day < LAST_DAY_RIVALRY * last_error else ("last_error", last_error)
    share = switch_share(error, own)
    if name == "last_error" or not share:
        name, share = "last_error", max(share, _early_share(record, errors[0] - errors[2]))
    return {name: round(share, 4)} if share else {}


def _early_share(record: TrackRecord, saved: np.ndarray) -> float:
    """The share of `last_error`, from the newest forecast for each hour. Day-ahead errors show a change two days late.

    It uses the error saved, and not a ratio of errors. All members miss the first hours of a change equally, which
    would pull a ratio toward 1.
    """
    issues, leads, hours = (axis[::-1] for axis in np.nonzero(~np.isnan(saved[:, : record.day_ahead + 1])))
    times, newest = np.unique(HOURS * (leads - record.age[issues]) + hours, return_index=True)
    cells, hours_ago = (issues[newest], leads[newest], hours[newest]), times[-1] - times
    recency = 0.5 ** (hours_ago / EARLY_HALF_LIFE_HOURS)
    lately, spread = (np.average(table[cells], weights=recency) for table in (saved, record.spread))
    # One unusual day is not enough. The day before must show half the saving, since the change may have begun in it.
    day_before = saved[cells][hours_ago // HOURS == 1].sum() / HOURS
    return float(np.interp(min(lately, 2 * day_before) / spread, SAVINGS, (0, 1)))
