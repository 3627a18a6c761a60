"""What a good data scientist builds in a week: the mean of LightGBM and a robust ridge regression for each hour.

Both forecast a later day directly, as the change from its level: the mean of the last seven known values at that hour.
They work on log load where the load stays positive. Every table here has a row for each day and a column for each hour.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from lightgbm import LGBMRegressor

HOURS = np.arange(24)
LAGS = (2, 3, 6, 7, 14, 21, 364)
# At a forecast, the longest smoothing has forgotten all weather older than this.
WEATHER_DAYS_READ = 30
SMOOTHING_HOURS = (1, 3, 12, 48)
HINGE_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)
CALENDAR = ("holiday", "holiday_tomorrow", "rest")
TREES = {
    "objective": "huber",
    "alpha": 1.0,
    "n_estimators": 500,
    "num_leaves": 48,
    "learning_rate": 0.04,
    "min_child_samples": 30,
    "colsample_bytree": 0.4,
    "subsample": 0.7,
    "subsample_freq": 1,
    "max_bin": 63,
    "force_col_wise": True,
    "n_jobs": 1,
    "random_state": 0,
    "verbose": -1,
}
RIDGE_PENALTY, REWEIGHTINGS = 10.0, 3

Tables = dict[str, np.ndarray]


def day_table(hourly: pd.Series) -> np.ndarray:
    return hourly.to_numpy(dtype=float).reshape(-1, 24)


def lagged(table: np.ndarray, days: int) -> np.ndarray:
    return np.vstack([np.full((days, 24), np.nan), table])[: len(table)]


def mean_of(sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return sums / np.where(counts > 0, counts, np.nan)


def trailing_mean(table: np.ndarray, days: int) -> np.ndarray:
    totals = (np.cumsum(values, axis=0) for values in (np.nan_to_num(table), np.isfinite(table)))
    return mean_of(*(total - np.nan_to_num(lagged(total, days)) for total in totals))


def day_mean(table: np.ndarray) -> np.ndarray:
    return np.repeat(mean_of(np.nansum(table, axis=1), np.isfinite(table).sum(axis=1))[:, None], 24, axis=1)


@dataclass(frozen=True)
class Design:
    """What a fit fixes about the features."""

    issue_hour: int
    lead: int  # in days
    logarithmic: bool
    knots: np.ndarray

    def latest(self, table: np.ndarray) -> np.ndarray:
        """The newest value known at the issue: that day's own before the issue, and else the day's before."""
        return np.where(self.issue_hour > HOURS, lagged(table, self.lead), lagged(table, self.lead + 1))

    def load(self, frame: pd.DataFrame) -> np.ndarray:
        return day_table(np.log(frame.load.where(frame.load > 0)) if self.logarithmic else frame.load)

    def level(self, load: np.ndarray) -> np.ndarray:
        return pd.DataFrame(trailing_mean(self.latest(load), 7)).ffill().to_numpy()

    def load_features(self, load: np.ndarray, level: np.ndarray) -> Tables:
        latest, weeks = self.latest(load), np.array([lagged(load, 7 * (self.lead // 7 + n)) for n in range(1, 5)])
        levels = {
            "latest": latest,
            "four weeks": trailing_mean(latest, 28),
            "weekday mean": mean_of(np.nansum(weeks, axis=0), np.isfinite(weeks).sum(axis=0)),
            **{f"lag {days}": lagged(load, days) for days in LAGS if days > self.lead},
        }
        features = {name: table - level for name, table in levels.items()}
        return features | self.departures("load", load)

    def departures(self, name: str, table: np.ndarray) -> Tables:
        """How far the newest hours lie from the same hours of their week, and of a week before."""
        latest, features = self.latest(table), {}
        for usual, earlier in (("week", trailing_mean(latest, 7)), ("weekday", lagged(latest, 7))):
            for hours in (1, self.issue_hour):
                morning = (latest - earlier)[:, max(self.issue_hour - hours, 0) : self.issue_hour]
                features[f"{name}, {hours} hours from its {usual}"] = day_mean(morning)
            features[f"{name}, a day from its {usual}"] = day_mean(latest - earlier)
        return features

    def changes(self, name: str, table: np.ndarray) -> Tables:
        latest = self.latest(table)
        return {name: table, f"{name} - day": table - latest, f"{name} - week": table - trailing_mean(latest, 7)}

    def weather_features(self, frame: pd.DataFrame) -> tuple[Tables, Tables]:
        """Those for both models, and the hinges, which trees do not need."""
        features, hinges = {}, {}
        for variable in frame.columns.difference(["load", "observed_temperature", *CALENDAR]):
            for hours in SMOOTHING_HOURS if "temperature" in variable else SMOOTHING_HOURS[::2]:
                smoothed = day_table(frame[variable].ewm(alpha=1 / hours).mean())
                features |= self.changes(f"{variable} {hours}", smoothed)
                for knot in self.knots if variable == "temperature" and hours != 3 else ():
                    hinges |= self.changes(f"{hours} above {knot}", np.maximum(smoothed - knot, 0))
            features |= self.changes(f"{variable} of the day", day_mean(day_table(frame[variable])))
        if "temperature" in frame:
            features |= self.departures("temperature", day_table(frame.get("observed_temperature", frame.temperature)))
        if "observed_temperature" in frame:
            errors = self.latest(day_table(frame.observed_temperature - frame.temperature))
            features |= {"weather error": errors, "weather error of the week": trailing_mean(errors, 7)}
        return features, hinges

    def calendar_features(self, frame: pd.DataFrame) -> Tables:
        holiday, rest = day_table(frame.holiday), day_table(frame.rest)
        angle = 2 * np.pi * frame.index.day_of_year.to_numpy().reshape(-1, 24) / 365.25
        weekday = frame.index.day_of_week.to_numpy().reshape(-1, 24)
        return {
            "hour": np.broadcast_to(HOURS, rest.shape),
            "weekday": weekday,
            "rest": rest,
            "rest days in the level": trailing_mean(self.latest(rest), 7),
            "holiday after": day_table(frame.holiday_tomorrow),
            **{f"holiday {days} before": lagged(holiday, days) for days in (0, 1, 2, 3, 7, 364)},
            **{f"weekday {day}": weekday == day for day in range(7)},
            **{f"{wave.__name__} {n}": wave(n * angle) for wave in (np.sin, np.cos) for n in (1, 2)},
        }

    def features(self, frame: pd.DataFrame, days: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The level, the trees' features and the ridge's for the last so many days, by day, hour and feature."""
        load = self.load(frame)
        level, (weather, hinges) = self.level(load), self.weather_features(frame.tail(24 * (days + WEATHER_DAYS_READ)))
        shared = self.load_features(load, level) | weather | self.calendar_features(frame)
        trees, ridge = (np.dstack([table[-days:] for table in of.values()]) for of in (shared, shared | hinges))
        return level[-days:], trees, ridge


def robust_ridge(features: np.ndarray, target: np.ndarray) -> Callable[[np.ndarray], float]:
    """Huber's loss by reweighted least squares. A missing feature counts as its mean."""
    centre, spread = (np.nan_to_num(figure) for figure in (np.nanmean(features, axis=0), np.nanstd(features, axis=0)))

    def standardised(rows: np.ndarray) -> np.ndarray:
        values = np.nan_to_num((rows - centre) / np.where(spread > 1e-9, spread, np.inf))
        return np.column_stack([np.ones(len(rows)), values])

    columns, weights = standardised(features), np.ones(len(target))
    penalty = np.diag([0] + [RIDGE_PENALTY] * features.shape[1])
    for _ in range(1 + REWEIGHTINGS):
        weighted = columns.T * weights
        coefficients = np.linalg.solve(weighted @ columns + penalty, weighted @ target)
        residuals = np.maximum(np.abs(target - columns @ coefficients), 1e-9)
        weights = np.minimum(2 * np.median(residuals) / residuals, 1)
    return lambda row: (standardised(row[None]) @ coefficients)[0]


def whole_days(frame: pd.DataFrame) -> pd.DataFrame:
    first, last = frame.index[0].normalize(), frame.index[-1].normalize() + pd.Timedelta(hours=23)
    return frame.reindex(pd.date_range(first, last, freq="h"))


def fit(history: pd.DataFrame, lead: int) -> Callable[[pd.DataFrame], pd.Series]:
    design = Design(
        issue_hour=(history.index[-1].hour + 1) % 24,
        lead=lead,
        logarithmic=history.load.quantile(0.005) > 0.1 * history.load.abs().mean(),
        knots=history.temperature.quantile(HINGE_QUANTILES).to_numpy() if "temperature" in history else np.zeros(0),
    )
    history = whole_days(history)
    level, for_trees, for_ridge = design.features(history, len(history) // 24)
    target = design.load(history) - level
    seen = np.isfinite(target)
    # In these units Huber's loss turns linear at a typical change.
    scale = np.median(np.abs(target[seen]))
    trees = LGBMRegressor(**TREES).fit(for_trees[seen], target[seen] / scale).booster_
    ridges = [robust_ridge(for_ridge[seen[:, hour], hour], target[seen[:, hour], hour]) for hour in HOURS]

    def predict(known: pd.DataFrame) -> pd.Series:
        known = whole_days(known)
        (level,), (for_trees,), (for_ridge,) = design.features(known, 1)
        linear = np.array([ridge(row) for ridge, row in zip(ridges, for_ridge, strict=True)])
        forecast = level + (scale * trees.predict(for_trees) + linear) / 2
        return pd.Series(np.exp(forecast) if design.logarithmic else forecast, known.index[-24:])

    return predict
