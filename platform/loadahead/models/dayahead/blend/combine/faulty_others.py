"""Finds faults in other people's forecasts. Faulty values are not mixed in, and do not lower a forecast's weight.

There are two kinds of fault:
- A copy is a day with exactly the values that were given for an earlier day. It is accepted from a forecast that
  repeats itself on most days, as a standard profile does.
- A wild hour is near zero while our forecast is not, or is very far from our forecast. It is accepted if such hours
  have mostly been right, as when an operator knows of shutdowns. If most of a day is wild, the whole day is left out.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord

# An hour is wild if it differs from our forecast by more than this many spreads.
FURTHEST_OTHER = 15
# An hour is also wild if it is under NEAR_ZERO times our forecast. This applies only if our forecast is over
# CLEAR_OF_ZERO spreads from zero, or if the load is near zero in under SELDOM of its hours.
NEAR_ZERO, CLEAR_OF_ZERO, SELDOM = 0.03, 3, 0.02
# If wild hours have mostly been right, they are accepted up to this many times their largest distance from our
# forecast.
BEYOND_PROVEN = 2
# Copies are found by a day's last hours, which even a forecast for the rest of today has. Those hours must hold at
# least FEWEST_VALUES different values.
EVENING_HOURS, FEWEST_VALUES = 6, 4
# The days on record that are needed to tell faulty copies from a forecast that always repeats itself.
FEWEST_DAYS = 3


def without_faults(
    record: TrackRecord, own: np.ndarray, spread: np.ndarray, others: dict[str, np.ndarray]
) -> tuple[TrackRecord, dict[str, np.ndarray], list[Note]]:
    """The record and the others' tables [lead, hour] with NaN for faults, and a note on each fault of today."""
    if not others:
        return record, others, []
    sound, notes = {}, list[Note]()
    for name, table in others.items():
        tables = np.concatenate([record.others[name], table[None].astype(np.float32)])
        copied = _copies(tables, np.append(record.age, 0))
        tables[copied] = np.nan
        wild = _wild(record, tables, np.concatenate([record.own, [own]]), np.concatenate([record.spread, [spread]]))
        sound[name] = np.where(wild, np.nan, tables)
        notes += _notes(name, copied[-1], wild[-1])
    today = {name: np.where(np.isnan(tables[-1]), np.nan, others[name]) for name, tables in sound.items()}
    return replace(record, others={name: tables[:-1] for name, tables in sound.items()}), today, notes


def _copies(tables: np.ndarray, age: np.ndarray) -> np.ndarray:
    """[issue, lead]: whether the forecast has exactly the values that were first given for an earlier day."""
    evenings = tables[..., -EVENING_HOURS:]
    comparable = (np.diff(np.sort(evenings)) > 0).sum(axis=-1) + 1 >= FEWEST_VALUES
    copied, firsts = np.zeros_like(comparable), dict[bytes, tuple[int, np.ndarray]]()
    for issue, lead in np.argwhere(comparable).tolist():
        day, values = lead - int(age[issue]), tables[issue, lead]
        first_day, first_values = firsts.setdefault(values[-EVENING_HOURS:].tobytes(), (day, values))
        copied[issue, lead] = first_day < day and not (np.abs(values - first_values) > 0).any()
    on_record = comparable[:-1].sum(axis=0)
    return np.asarray(copied & (on_record >= FEWEST_DAYS) & (copied[:-1].sum(axis=0) < on_record / 2))


def _wild(record: TrackRecord, tables: np.ndarray, own: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """[issue, lead, hour]: whether each hour is wild, as the module's docstring defines it."""
    rests = np.abs(record.observed) < NEAR_ZERO * np.abs(record.own)
    is_clear = (np.abs(own) > CLEAR_OF_ZERO * spread) | (rests.sum() < SELDOM * (~np.isnan(record.observed)).sum())
    is_zero = is_clear & (np.abs(tables) < NEAR_ZERO * np.abs(own))
    distance, wild = np.abs(tables - own), np.zeros_like(is_zero)
    gain = np.abs(record.observed - record.own) - np.abs(record.observed - tables[:-1])
    for suspect in (is_zero, (distance > FURTHEST_OTHER * spread) & ~is_zero):
        right, wrong = suspect[:-1] & (gain > 0), suspect[:-1] & (gain < 0)
        wild |= suspect & (distance > (BEYOND_PROVEN * distance[:-1][right].max() if right.sum() > wrong.sum() else 0))
    given = ~np.isnan(tables)
    # The rest of a day that is mostly wild comes from the same faulty file.
    return np.asarray(wild | given & (wild.sum(axis=-1) > given.sum(axis=-1) / 2)[..., None])


def _notes(name: str, copied: np.ndarray, wild: np.ndarray) -> Iterator[Note]:
    if copied.any():
        detail = f"blended without {name} for {_days(copied)}, since it repeats its values of an earlier day"
        yield Note.of(Cause.OUTSIDE_FORECAST, detail, act=False, subject=name)
    if hours := int(wild.sum()):
        span = f"{hours} hour{'s' * (hours > 1)} of {_days(wild.sum(axis=1))}"
        detail = f"blended without {name} for {span}, where it is zero or far from our own forecast"
        yield Note.of(Cause.OUTSIDE_FORECAST, detail, act=False, subject=name)


def _days(leads: np.ndarray) -> str:
    return ", ".join({0: "today", 1: "tomorrow"}.get(lead, f"day +{lead}") for lead in np.flatnonzero(leads).tolist())
