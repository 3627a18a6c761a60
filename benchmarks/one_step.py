"""One-step forecasts of a window model for every interval of a test span, without a database.

A backtest makes one issue at a time, which is too slow for every interval under several seeds. Here the model is fitted
once, and forecasts all windows together. A sample of them is checked against the model's own `predict`.
"""

from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from loadahead.domain.series import Series
from loadahead.features.calendar import calendar_frame
from loadahead.models.base import Fit
from loadahead.models.inputs import Inputs
from loadahead.models.nowcast.patel.rule_table import rules_at
from loadahead.models.nowcast.windowed.model import WindowModel
from loadahead.models.registry import create_model

CHECKED_ISSUES = 20


def read_load(data_set: Path) -> pd.DataFrame:
    """A column for each series, as published: no reading is flagged."""
    rows = pd.read_csv(data_set / "load.csv.gz", parse_dates=["time"])
    return rows.pivot(index="time", columns="series", values="load")


class OneStepTest:
    """Trains on the load before the local date `first_tested`, and tests on the rest."""

    def __init__(self, load: pd.Series, timezone: str, step: timedelta, first_tested: str) -> None:
        self.series = Series("test", timezone, interval=step, measured_every=step)
        self.split = pd.Timestamp(first_tested, tz=timezone).tz_convert("UTC")
        self.load = load.resample(pd.Timedelta(step), origin=self.split).mean()
        self.calendar = calendar_frame(self.load.index[0].date() - timedelta(1), self.load.index[-1].date())
        self.actual = self.load[(self.load.index >= self.split) & self.load.shift().notna()].dropna()

    def errors(self, name: str, **settings: object) -> pd.Series:
        """Forecast minus actual load, for each tested reading that follows another."""
        if name == "persistence":
            return self.load.shift()[self.actual.index] - self.actual
        model = create_model(name, settings)
        assert isinstance(model, WindowModel)
        fit = model.fit(self._inputs(self.split, self.load.index[0]))
        windows = sliding_window_view(self.load.interpolate().to_numpy(), model.width)
        windows = windows[self.load.index.get_indexer(self.actual.index) - model.width]
        # An issue sees only `predict_span` of load. A longer window is padded with the first value.
        unseen = max(model.width - model.predict_span // self.series.interval, 0)
        windows[:, :unseen] = windows[:, [unseen]]
        batches = np.array_split(windows, len(windows) // 2000 + 1)
        forecast = np.concatenate([model.next_load(fit.arrays, model.scale(fit), batch) for batch in batches])
        if "rules" in fit.arrays:
            newest = self.actual.index - self.series.interval
            forecast += fit.arrays["rules"].take(rules_at(self._inputs(self.split, self.split), newest))
        self._check(model, fit, forecast)
        return forecast - self.actual

    def mape(self, errors: pd.Series) -> float:
        return 100 * (errors / self.actual.where(self.actual > 0)).abs().mean()

    def _inputs(self, issued_at: pd.Timestamp, since: pd.Timestamp) -> Inputs:
        step = self.series.interval
        load = self.load[since : issued_at - step]
        return Inputs(self.series, issued_at.to_pydatetime(), step, pd.DatetimeIndex([issued_at]), load, self.calendar)

    def _check(self, model: WindowModel, fit: Fit, forecast: np.ndarray) -> None:
        """`predict` also keeps a forecast near the last week's range, which may move one now and then."""
        rows = np.linspace(0, len(forecast) - 1, CHECKED_ISSUES).astype(int)
        issued = [
            model.predict(fit, self._inputs(at, at - model.predict_span)).load[0] for at in self.actual.index[rows]
        ]
        if np.isclose(issued, forecast[rows], rtol=1e-5).sum() < CHECKED_ISSUES - 1:
            raise SystemExit(f"{type(model).__name__} forecasts otherwise in a batch than one issue at a time.")
