"""Regression columns for sunshine. It lowers load through solar panels behind the meter, and through less lighting."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from loadahead.features.running import earlier, smoothed, trailing_mean
from loadahead.features.sun import clear_sky, sun_height
from loadahead.models.dayahead.blend.days import Days

# Radiation is counted in units of this many W/m².
FULL_SUN = 500.0
# Daylight goes from none to full while the sine of the sun's height crosses this much to either side of zero.
TWILIGHT = 0.15
SUN_PRIOR = 2.0
DETAIL_PRIOR = 0.4
# Shares of a clear sky's radiation at which its effect may bend.
CLEARNESS_KNOTS = (0.5, 0.75, 0.9)


@dataclass(frozen=True)
class Sunshine:
    """Tables [day, hour]. The last two need the stations' coordinates."""

    radiation: np.ndarray
    clear_sky: np.ndarray | None
    daylight: np.ndarray | None


def sun_layout(days: Days, has_radiation: bool) -> dict[str, Any] | None:
    series = days.inputs.series
    place = None if series.latitude is None or series.longitude is None else [series.latitude, series.longitude]
    return {"measured": has_radiation, "place": place, "in_detail": True} if has_radiation or place else None


def sunshine(days: Days, layout: dict[str, Any], radiation: np.ndarray, clearness: np.ndarray) -> Sunshine:
    """`radiation` is each hour's mean. Where it is missing, it is estimated from the sun's height and the clouds."""
    if not layout["place"]:
        return Sunshine(np.nan_to_num(_or_usual(days, radiation)) / FULL_SUN, None, None)
    height = sun_height(days.middles, *layout["place"])
    clear = clear_sky(height)
    if not layout["measured"] or np.isnan(radiation).any():
        estimate = clear * clearness
        known = np.where(np.isnan(radiation), estimate, radiation) if layout["measured"] else estimate
        radiation = _or_usual(days, known) if not np.isnan(known).all() else known
        radiation = np.where(np.isnan(radiation), 0.7 * clear, radiation)
    return Sunshine(radiation / FULL_SUN, clear / FULL_SUN, np.clip(0.5 + height / TWILIGHT / 2, 0, 1))


def _or_usual(days: Days, table: np.ndarray) -> np.ndarray:
    """What is missing is taken to stay as in the week before the issue."""
    if not np.isnan(table).any():
        return table
    usual = earlier(trailing_mean(table, 7), 2)
    usual[days.today + 1 :] = usual[min(days.today + 1, days.count - 1)]
    return np.where(np.isnan(table), usual, table)


def sun_columns(
    sun: Sunshine,
    hot: np.ndarray,
    cold: np.ndarray,
    season: np.ndarray,
    years: np.ndarray,
    seasonal: float,
    in_detail: bool,
) -> dict[str, np.ndarray]:
    """All are zero without any sun, so together they are the sun's part of a forecast. Their order is stored."""
    now = sun.radiation
    flat, lately = now.ravel(), smoothed(now, 8)
    terms = {
        "now": now,
        # A station is one point, and clouds reach the panels around it earlier or later.
        "an hour before": 0.5 * np.append(0, flat[:-1]).reshape(now.shape),
        "an hour after": 0.5 * np.append(flat[1:], 0).reshape(now.shape),
        "lately": lately,
        "now in heat": 0.7 * now * hot,
        "lately in heat": lately * hot,
        "lately in cold": lately * cold,
        "by year": now * years[:, None],
        # Tilted panels make more of the same radiation when the sun is low.
        "by season sin": 0.5 * seasonal * now * np.sin(season)[:, None],
        "by season cos": 0.5 * seasonal * now * np.cos(season)[:, None],
        "saturating": 0.5 * np.sqrt(np.maximum(now, 0)),
    }
    if sun.clear_sky is not None and sun.daylight is not None:
        terms |= {"under a clear sky": 0.5 * sun.clear_sky, "up": 0.5 * sun.daylight}
    if in_detail:
        terms |= {name: DETAIL_PRIOR * column for name, column in _details(sun, lately, years[:, None]).items()}
    return {f"sun {name}": SUN_PRIOR * column for name, column in terms.items()}


def _details(sun: Sunshine, lately: np.ndarray, years: np.ndarray) -> dict[str, np.ndarray]:
    now = sun.radiation
    # Batteries and warm walls carry the sun into other hours.
    terms = {
        "of the day": np.broadcast_to(now.mean(axis=1, keepdims=True), now.shape),
        "over 36 h": smoothed(now, 36),
        "over 2.5 h": smoothed(now, 2.5),
        "two hours after": 0.5 * np.append(now.ravel()[2:], [0, 0]).reshape(now.shape),
        "lately by year": lately * years,
    }
    if sun.clear_sky is not None:
        clearness = now / (sun.clear_sky + 0.05)
        terms["under a clear sky by year"] = 0.5 * sun.clear_sky * years
        terms |= {
            f"clearer than {knot}": 0.7 * sun.clear_sky * np.maximum(clearness - knot, 0) for knot in CLEARNESS_KNOTS
        }
    return terms
