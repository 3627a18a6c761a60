"""Checks a station's weather forecasts against what was known when each was issued.

Each source is checked separately. A forecast is `far_off` if its first values are too far from both the latest
observations and the last good forecast. So a later front passes, however sharp it is, and so does a wrong unit that
begins later. A front that has already come is flagged if no observation shows it yet.

A forecast that the observations have refuted no longer counts as good, unless the user has recently accepted one. With
nothing known within MEMORY, a forecast is `far_off` only if it continues one that was.

Values are `blank` if they jump to exactly 0 °C or 0 °F and then stay or jump back, or if they stay there too long.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from loadahead.quality.readings import true_runs

HOUR, DAY = 3600.0, 86_400.0  # times are in seconds since 1970
# Older observations and forecasts are not used to check a new forecast.
MEMORY = 72 * HOUR
# Only this many first values are checked, since a forecast starts at the present weather and may then go anywhere.
OPENING_POINTS = 3
# A front may come this much sooner or later than it was forecast.
MISTIMING = 6 * HOUR
# The °C allowed beyond the known range, and the extra °C for each hour between the known values and the forecast.
MARGIN, MARGIN_PER_HOUR = 8, 0.25
# What an empty cell turns into: 0 °C or 0 °F.
BLANKS = (0, -160 / 9)
# A step to or from a blank value is a fault if it exceeds these °C, plus LEAP_PER_HOUR for each hour that it takes.
LEAP, LEAP_PER_HOUR = 3, 2
# How long a real temperature can stay at zero. Melting snow holds it there, and whole degrees read zero for longer.
LONGEST_ZERO, LONGEST_ZERO_IF_COARSE = 12 * HOUR, 36 * HOUR


class Flag(StrEnum):
    FAR_OFF = "far_off"
    BLANK = "blank"
    REJECTED = "rejected"


class Curve(NamedTuple):
    epochs: np.ndarray
    temperatures: np.ndarray

    def where(self, kept: np.ndarray | slice) -> "Curve":
        return Curve(self.epochs[kept], self.temperatures[kept])


@dataclass(frozen=True)
class Vintage:
    issued_at: float
    curve: Curve
    is_daily: bool = False  # its values are each day's low and high in turn
    accepted: bool | None = None  # the user's verdict
    may_be_biased: bool = False  # the user has lately accepted one, so the feed may rightly differ from the station


@dataclass(frozen=True)
class Doubt:
    flag: Flag
    blanks: tuple[float, ...] | None = None  # the times that are left out, unless all are
    degrees: float | None = None  # by how many °C its first values differed from what was known


def doubts(
    vintages: Iterable[Vintage], observed: Curve, since: float, earlier: dict[float, Doubt]
) -> Iterator[tuple[float, Doubt]]:
    """The issue time and doubt of each doubtful vintage from `since` on.

    `vintages` come oldest first. `earlier` has the doubts about those before `since`.
    """
    good: Vintage | None = None
    far_off: tuple[Curve, Doubt] | None = None  # the previous vintage, if it was far off
    for vintage in vintages:
        issued_at = vintage.issued_at
        if issued_at < since:
            doubt = earlier.get(issued_at)
        else:
            seen = observed.where(slice(*np.searchsorted(observed.epochs, [issued_at - MEMORY, issued_at], "right")))
            known = [seen]
            if good and good.issued_at >= issued_at - MEMORY and (vintage.may_be_biased or not _is_refuted(good, seen)):
                known.append(good.curve)
            if doubt := _doubt(vintage, [curve for curve in known if len(curve.epochs)], far_off):
                yield issued_at, doubt
        far_off = (vintage.curve, doubt) if doubt and doubt.flag == Flag.FAR_OFF else None
        if doubt is None:
            good = vintage
        elif doubt.blanks:
            good = Vintage(issued_at, vintage.curve.where(~np.isin(vintage.curve.epochs, doubt.blanks)))


def _is_refuted(vintage: Vintage, seen: Curve) -> bool:
    """Whether the last day's observations contradict it. A bad forecast that passed must not validate later ones."""
    if not len(seen.epochs):
        return False
    last_day = seen.temperatures[seen.epochs > seen.epochs[-1] - DAY]
    expected = vintage.curve.temperatures[np.abs(vintage.curve.epochs - (seen.epochs[-1] - DAY / 2)) <= DAY / 2]
    return bool(len(expected)) and not last_day.min() - MARGIN <= np.median(expected) <= last_day.max() + MARGIN


def _doubt(vintage: Vintage, known: list[Curve], far_off: tuple[Curve, Doubt] | None) -> Doubt | None:
    if vintage.accepted is not None:
        return None if vintage.accepted else Doubt(Flag.REJECTED)
    curve = vintage.curve
    blank = _blank_days(curve) if vintage.is_daily else _blank_hours(curve)
    if blank.all():
        return Doubt(Flag.BLANK)
    opening = curve.where(~blank & (curve.epochs >= vintage.issued_at - HOUR)).where(slice(OPENING_POINTS))
    if len(opening.epochs):
        # A forecast that continues a wrong one stays flagged until something confirms it, and gets no extra margin.
        goes_on = far_off is not None and _departure(opening, [far_off[0]], MARGIN) is None
        if far_off and goes_on and not known:
            return far_off[1]
        margin = MARGIN + (0 if goes_on else MARGIN_PER_HOUR * _hours_unknown(opening, vintage.issued_at, known))
        if degrees := _departure(opening, known, margin):
            return Doubt(Flag.FAR_OFF, degrees=degrees)
    return Doubt(Flag.BLANK, tuple(curve.epochs[blank].tolist())) if blank.any() else None


def _hours_unknown(opening: Curve, issued_at: float, known: list[Curve]) -> float:
    """The hours from the issue to the first value, or from the nearest known value if that is further."""
    start = opening.epochs[0]
    return float(max(min((np.abs(curve.epochs - start).min() for curve in known), default=0), start - issued_at) / HOUR)


def _departure(opening: Curve, known: list[Curve], margin: float) -> float | None:
    """How much warmer it is than the nearest of the known curves, if it is too far from all of them."""
    departures = []
    for curve in known:
        distances = np.abs(curve.epochs - opening.epochs[0])
        near = curve.temperatures[distances <= MISTIMING + 2 * distances.min()]
        if opening.temperatures.min() <= near.max() + margin and opening.temperatures.max() >= near.min() - margin:
            return None
        departures.append(float(opening.temperatures.mean() - near.mean()))
    return min(departures, key=abs, default=None)


def _is_zero(temperatures: np.ndarray) -> np.ndarray:
    return np.asarray((np.abs(temperatures[:, None] - BLANKS) < (1e-6, 0.03)).any(axis=1))


def _in_whole_degrees(temperatures: np.ndarray) -> bool:
    """In Celsius or Fahrenheit. Degrees Fahrenheit may have been rounded to a tenth of a degree Celsius."""
    return any((np.abs(degrees - degrees.round()) < 0.1).all() for degrees in (temperatures, 1.8 * temperatures))


def _blank_days(curve: Curve) -> np.ndarray:
    lows, highs = curve.temperatures.reshape(-1, 2).T
    return np.repeat(_is_zero(lows) & (lows == highs), 2)


def _blank_hours(curve: Curve) -> np.ndarray:
    """Runs of zeros that the curve leaps to, or that last longer than any weather does."""
    epochs, temperatures = curve
    blank = _is_zero(temperatures)
    if not blank.any():
        return blank
    is_coarse = not blank.all() and _in_whole_degrees(temperatures)
    leaps = np.abs(np.diff(temperatures)) > LEAP + LEAP_PER_HOUR * np.diff(epochs) / HOUR
    for first, end in true_runs(blank).tolist():
        leapt = [leaps[step] for step in (first - 1, end - 1) if 0 <= step < len(leaps)]
        # A front may end at zero by chance, but then it neither stays there nor leaps back.
        by_leaps = any(leapt) and (all(leapt) or end - first >= OPENING_POINTS)
        by_length = epochs[end - 1] - epochs[first] >= (LONGEST_ZERO_IF_COARSE if is_coarse else LONGEST_ZERO)
        blank[first:end] = by_leaps or by_length
    return blank
