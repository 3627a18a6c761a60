"""The troubles of the soak's grid: a town of three feeders, beside a twin that has none."""

from datetime import date

import numpy as np
import pandas as pd

from harness import Installation
from synthetic import ZONE, load_at, times

FEEDERS = {"east": 0.5, "west": 0.35, "spur": 0.15}
CONFIGURATION = (
    "".join(
        f"[series.{name}]\ntimezone = '{ZONE}'\ninterval = '1h'\nstations = ['s']\nmodels = ['{{model}}']\n"
        for name in (*FEEDERS, "twin", "town")
    )
    + f"sum_of = {list(FEEDERS)}\n"
)
# The local days of each trouble, counted from the first, and the series that it affects.
TROUBLES = {
    "a meter reads almost zero": (range(9, 12), ["east"]),
    "a meter's sign is flipped": (range(14, 17), ["west"]),
    "load moves between feeders": (range(22, 27), ["east", "west"]),
    "the newest reading is provisional": (range(27, 30), ["east"]),
    "readings are 60% too high": (range(33, 36), ["west"]),
    "those readings have been corrected": (range(36, 40), ["west"]),
    "the thermometer is stuck": (range(41, 44), ["east", "west"]),
    "a feeder is closed, and its neighbour takes over": (range(46, 59), ["east", "spur"]),
}
# In points of WAPE. A forecast this much worse than the twin's needs a note, once readings show the trouble.
SILENT_MARGIN = 3
FIRST_SIGNS = pd.Timedelta(hours=6)


class Town:
    def __init__(self, history_from: str, first_day: date, days: int) -> None:
        self.first_day, index = first_day, times(history_from, first_day + pd.Timedelta(days=days + 2))
        self._day = (index.tz_convert(ZONE).tz_localize(None) - pd.Timestamp(first_day)).days
        true = pd.DataFrame({name: share * load_at(index, seed=n) for n, (name, share) in enumerate(FEEDERS.items())})
        moved = 0.3 * true.east * self._since("load moves between feeders")
        closed = true.spur * self._since("a feeder is closed, and its neighbour takes over")
        true = true.assign(east=true.east - moved + closed, west=true.west + moved, spur=true.spur - closed)
        self.true = true.assign(town=true.sum(axis=1), twin=load_at(index, seed=len(FEEDERS)))

    def start_of(self, trouble: str, days: int = 0) -> pd.Timestamp:
        return (pd.Timestamp(self.first_day) + pd.Timedelta(days=TROUBLES[trouble][0][0] + days)).tz_localize(ZONE)

    def has(self, trouble: str, now: pd.Timestamp) -> bool:
        return self.start_of(trouble) <= now < self.start_of(trouble, len(TROUBLES[trouble][0]))

    def troubles(self) -> dict[str, tuple[pd.Timestamp, str]]:
        """Each trouble's start, and a pattern for its line in a notification."""
        told = {
            name: rf"(?m)^- .*\b({'|'.join(struck)})\b.*\((load|level|miss)\): "
            for name, (_, struck) in TROUBLES.items()
        }
        told["those readings have been corrected"] = r"(?s)Resolved:.*- west|since been corrected"
        told["the thermometer is stuck"] = "The thermometer of s is stuck"
        return {name: (self.start_of(name), pattern) for name, pattern in told.items()}

    def readings(self, since: pd.Timestamp, now: pd.Timestamp) -> pd.DataFrame:
        """The readings as the metering system would export them now."""
        read = self.true.drop(columns="town")
        read.loc[self._during("a meter reads almost zero"), "east"] *= 1e-4
        read.loc[self._during("a meter's sign is flipped"), "west"] *= -1
        if now < self.start_of("those readings have been corrected"):
            read.loc[self._during("readings are 60% too high"), "west"] *= 1.6
        read = read[since : now - pd.Timedelta(hours=1)].copy()
        if self.has("the newest reading is provisional", now):
            read.loc[read.index[-1], "east"] *= 0.6
        return read.rename_axis("time").reset_index().melt("time", var_name="series", value_name="load")

    def thermometer(self, hours: pd.DatetimeIndex, temperatures: np.ndarray, now: pd.Timestamp) -> np.ndarray:
        stuck = [hour <= now and self.has("the thermometer is stuck", hour) for hour in hours]
        return np.where(stuck, 11.3, temperatures)

    def judge(self, product: Installation) -> pd.DataFrame:
        """The published forecasts' errors against the true load. Fails if a forecast was far off without a note."""
        issues = self._errors(product)
        rows, silent = [], []
        for trouble, (_, struck) in TROUBLES.items():
            knowable = issues.issued_at >= self.start_of(trouble) + FIRST_SIGNS
            during = issues[knowable & np.array([self.has(trouble, moment) for moment in issues.issued_at])]
            for name in (*struck, "town"):
                own = during[during.series == name]
                # A total is reconciled with its parts, so their notes count for it too.
                told = during[during.series.isin([name, *struck])].groupby("issued_at").told.any()[own.issued_at]
                far_off = (own.wape > own.twin + SILENT_MARGIN).to_numpy()
                rows.append((trouble, name, own.wape.median(), own.wape.max(), own.twin.max(), int(far_off.sum())))
                silent += [f"{name} at {moment:%F}" for moment in own.issued_at[far_off & ~told.to_numpy()]]
        assert not silent, f"far off without a word: {', '.join(silent)}"
        columns = ["trouble", "series", "median day, WAPE %", "worst day", "the twin's worst day", "days far off"]
        return pd.DataFrame(rows, columns=columns)

    def _errors(self, product: Installation) -> pd.DataFrame:
        query = "select series, issued_at, time, load, fallback from forecast where published and lead_days = 1"
        values = product.sql(f"{query} and kind = 'day-ahead' and series = any(%s)", list(self.true))
        values = values.join(self.true.stack().rename("true"), on=["time", "series"], how="inner")
        # A closed feeder's error is a share of what it used to carry.
        usual = values.series.map(self.true[: self.start_of("a meter reads almost zero")].mean())
        values = values.assign(error=(values.load - values.true).abs(), size=values.true.where(values.true > 0, usual))
        by_issue = values.groupby(["series", "issued_at"])
        issues = (100 * by_issue.error.sum() / by_issue["size"].sum()).rename("wape").to_frame()
        issues = issues.assign(told=by_issue.fallback.count() > 0).reset_index()
        return issues.assign(twin=issues.issued_at.map(issues[issues.series == "twin"].set_index("issued_at").wape))

    def _during(self, trouble: str) -> np.ndarray:
        return np.isin(self._day, TROUBLES[trouble][0])

    def _since(self, trouble: str) -> np.ndarray:
        return self._day >= TROUBLES[trouble][0][0]
