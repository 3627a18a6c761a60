"""Making unbroken hourly temperature curves from the points that are known."""

import numpy as np

# Bureaus forecast in steps of up to six hours. A longer gap would lose the day's shape.
LONGEST_BRIDGE = 6
# How fast a departure from the normal fades, in hours: a warm spell lasts days, a passing cloud does not.
SPELL_HOURS = 48
PASSING_HOURS = 6
# The change in apparent temperature per °C at constant vapour pressure (Yuan et al., equation 1).
APPARENT_PER_DEGREE = 1.04


def bridge_gaps(hourly: np.ndarray) -> np.ndarray:
    """Fill short gaps in each column by monotone cubic Hermite interpolation (Yuan et al., equation 9).

    Gaps that recur daily, at a station with few reports, are filled too. Between a low and a high, the curve is flat at
    both ends.
    """
    filled = hourly.copy()
    missing_counts = np.isnan(hourly).sum(axis=0)
    for column in (filled[:, i] for i in np.flatnonzero((missing_counts > 0) & (missing_counts < len(hourly)))):
        known = np.flatnonzero(~np.isnan(column))
        spacing = np.diff(known)
        short = np.flatnonzero((spacing > 1) & ((spacing <= LONGEST_BRIDGE) | _is_daily(known, spacing)))
        if len(short):
            from scipy.interpolate import PchipInterpolator

            # The curve in a gap depends on two points to either side, and on no others.
            near = known[np.unique(np.clip(short[:, None] + np.arange(-1, 3), 0, len(known) - 1))]
            inside = known[short, None] + np.arange(1, spacing[short].max())
            missing = inside[inside < known[short + 1, None]]
            column[missing] = PchipInterpolator(near, column[near])(missing)
    return filled


def _is_daily(known: np.ndarray, spacing: np.ndarray) -> np.ndarray:
    """The long gaps of up to a day that recur at that time on two of the days around."""
    daily = (spacing > LONGEST_BRIDGE) & (spacing <= 25)
    if daily.sum() < 3:
        return np.zeros_like(daily)
    around = (known[:-1] + spacing // 2)[:, None] + 24 * np.array([-2, -1, 1, 2])
    return daily & (np.append(daily, False)[np.searchsorted(known, around) - 1].sum(axis=1) >= 2)


def shows_through(hours: np.ndarray, issues: np.ndarray) -> np.ndarray:
    """Marks the points of an older vintage that lie between the points of a newer one, such as a 3-hourly vintage."""
    if (issues == issues[:1]).all():
        return np.zeros(len(hours), bool)
    gap = hours[None, :] - hours[:, None]
    newer = (issues[None, :] > issues[:, None]) & (np.abs(gap) < LONGEST_BRIDGE)
    return np.asarray((newer & (gap < 0)).any(axis=1) & (newer & (gap > 0)).any(axis=1))


def spread_over_hours(bias: np.ndarray) -> np.ndarray:
    """Interpolate a bias linearly between the hours of reports. It is 0 at hours far from any report."""
    known = np.flatnonzero(~np.isnan(bias[:, 0]))
    if not len(known):
        return np.zeros_like(bias)
    hours = np.arange(len(bias))
    following = np.searchsorted(known, hours)
    distance = np.minimum(*(np.abs(known[np.clip(following - back, 0, len(known) - 1)] - hours) for back in (0, 1)))
    lines = np.column_stack([np.interp(hours, known, column[known]) for column in bias.T])
    # If the reports are hourly, an hour without a bias of its own gets none.
    reach = 0 if (np.diff(known) == 1).any() else 12
    return np.where(distance[:, None] <= reach, lines, 0)


def ease_into_normal(hourly: np.ndarray, normal: np.ndarray, start: int) -> tuple[np.ndarray, np.ndarray]:
    """Fill the gaps from row `start` on with the normal plus the fading departure of the last known day.

    Also returns how much of that departure is left at each hour, which is 1 where nothing was filled.
    """
    filled, certainty = hourly.copy(), np.ones(len(hourly))
    missing = np.isnan(hourly[:, 0])
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        if end <= start:
            continue
        filled[first:end], certainty[first:end] = normal[first:end], 0
        if first:
            departure = (hourly - normal)[max(first - 24, 0) : first]
            spell = np.nanmean(departure, axis=0)
            elapsed = np.arange(1, end - first + 1)[:, None]
            certainty[first:end] = np.exp(-elapsed[:, 0] / SPELL_HOURS)
            filled[first:end] += spell * certainty[first:end, None]
            filled[first:end] += (departure[-1] - spell) * np.exp(-elapsed / PASSING_HOURS)
    return filled, certainty


def finish_last_day(hourly: np.ndarray, longest: int) -> None:
    """Extend a curve that stops at most `longest` hours early, by the course of the day before. It works in place."""
    missing = int(np.isnan(hourly[::-1, 0]).argmin())
    if 0 < missing <= longest and len(hourly) > missing + 24:
        last = len(hourly) - missing - 1
        hourly[last + 1 :] = hourly[last] + hourly[last - 23 : -24] - hourly[last - 24]


def usual_silence(values: np.ndarray) -> int:
    """The longest gap that is bridged: the daily one of a station with few reports, or else LONGEST_BRIDGE."""
    known = np.flatnonzero(~np.isnan(values))[-8:]
    spacing = np.diff(known)
    return min(int(spacing[_is_daily(known, spacing)].max(initial=LONGEST_BRIDGE)), 23)
