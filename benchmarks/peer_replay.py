"""Replays day-ahead issues with one peer. peers.py runs this in an environment that has the peers and no Loadahead.

    peer_replay.py PEER INPUT.parquet OUTPUT.parquet FIRST_ISSUE ISSUES HISTORY_DAYS REFIT_DAYS COUNTRY [LEAD_DAYS]

The input is hourly on the local wall clock, without clock changes: load, the calendar and weather. Only the
strong peer takes a lead other than 1.
"""

import logging
import sys
import warnings
from collections.abc import Callable
from datetime import timedelta
from functools import partial

import pandas as pd

DAY = timedelta(days=1)
# Covers the longest lags of MLForecast and OpenSTEF, which would only be slower with more at each forecast.
LAGS_READ = 22 * DAY
# The strong peer's longest lag, and the week before it.
LONGEST_READ = 372 * DAY
# These columns are hidden from each issue on.
MEASURED = ["load", "observed_temperature"]

# What was known at each issue between two refits. The load is NaN from the issue on.
Known = dict[pd.Timestamp, pd.DataFrame]
# Gives a forecast for each of those issues.
Predictor = Callable[[Known], list[pd.Series]]


def for_a_library(frame: pd.DataFrame) -> pd.DataFrame:
    """It takes every column as known ahead, and gets the temperature of the last day ready-made."""
    frame = frame.drop(columns="observed_temperature", errors="ignore")
    if "temperature" in frame:
        return frame.assign(day_temperature=frame.temperature.rolling(24, min_periods=1).mean())
    return frame


def fit_mlforecast(history: pd.DataFrame, country: str) -> Predictor:
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean

    def long(frame: pd.DataFrame, name: object) -> pd.DataFrame:
        # It takes lags by position, so it must not be given gaps.
        load = frame.load.fillna(frame.load.shift(168)).interpolate(limit_direction="both")
        return frame.drop(columns="load").assign(y=load, unique_id=str(name)).rename_axis("ds").reset_index()

    model = MLForecast(
        models={"forecast": LGBMRegressor(n_estimators=400, verbose=-1, n_jobs=1)},
        freq="h",
        lags=[1, 2, 24, 48, 168, 336],
        lag_transforms={1: [RollingMean(24)]},
        date_features=["hour", "dayofweek", "dayofyear"],
    ).fit(long(for_a_library(history), "history"), static_features=[])

    def predict(known: Known) -> list[pd.Series]:
        """Each issue is passed as a series of its own, because one call for all of them is far quicker."""
        frames = {issue: for_a_library(frame[issue - LAGS_READ :]) for issue, frame in known.items()}
        past = pd.concat(long(frame[frame.index < issue], issue) for issue, frame in frames.items())
        ahead = pd.concat(long(frame[issue:], issue).drop(columns="y") for issue, frame in frames.items())
        rows = model.predict(len(ahead) // len(known), new_df=past.reset_index(drop=True), X_df=ahead)
        return [rows[rows.unique_id == str(issue)].set_index("ds").forecast for issue in known]

    return predict


def fit_openstef(history: pd.DataFrame, country: str) -> Predictor:
    from openstef_core.datasets import TimeSeriesDataset
    from openstef_core.types import LeadTime, Q
    from openstef_models.presets import ForecastingWorkflowConfig, create_forecasting_workflow
    from openstef_models.presets.forecasting_workflow import LocationConfig

    def dataset(frame: pd.DataFrame) -> TimeSeriesDataset:
        named = for_a_library(frame).rename(columns={"humidity": "relative_humidity", "wind_speed": "windspeed"})
        return TimeSeriesDataset(named.tz_localize("UTC"), sample_interval=timedelta(hours=1))

    config = ForecastingWorkflowConfig(
        model_id="peer",
        model="xgboost",
        quantiles=[Q(0.5)],
        sample_interval=timedelta(hours=1),
        horizons=[LeadTime(timedelta(hours=48 - history.index[-1].hour - 1))],
        location=LocationConfig(country_code=country) if country else LocationConfig(),
        mlflow_storage=None,
    )
    workflow = create_forecasting_workflow(config)
    workflow.fit(dataset(history))

    def predict(known: pd.DataFrame, issue: pd.Timestamp) -> pd.Series:
        forecast = workflow.predict(
            dataset(known[issue - LAGS_READ :]), forecast_start=issue.tz_localize("UTC").to_pydatetime()
        )
        return forecast.median_series.tz_localize(None)

    return lambda known: [predict(frame, issue) for issue, frame in known.items()]


def fit_strong(history: pd.DataFrame, country: str, lead: int) -> Predictor:
    import strong_peer

    predict = strong_peer.fit(history, lead)
    return lambda known: [predict(frame) for frame in known.values()]


def known_at(data: pd.DataFrame, issue: pd.Timestamp, history: timedelta, lead: int) -> pd.DataFrame:
    """From the start of the history to the end of the day that is forecast."""
    known = data[issue - history : issue.normalize() + (lead + 1) * DAY - timedelta(hours=1)].copy()
    known.loc[issue:, known.columns.intersection(MEASURED)] = float("nan")
    return known


def main(
    peer: str,
    source: str,
    target: str,
    first_issue: str,
    issues: str,
    history_days: str,
    refit_days: str,
    country: str,
    lead_days: str = "1",
) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    lead = int(lead_days)
    fit = {"strong": partial(fit_strong, lead=lead), "mlforecast": fit_mlforecast, "openstef": fit_openstef}[peer]
    data, forecasts = pd.read_parquet(source), []
    all_issues, history = pd.date_range(first_issue, periods=int(issues)), int(history_days) * DAY
    for first in range(0, len(all_issues), int(refit_days)):
        refit, batch = all_issues[first], all_issues[first : first + int(refit_days)]
        predict = fit(data[(data.index >= refit - history) & (data.index < refit)], country)
        made = predict({issue: known_at(data, issue, min(history, LONGEST_READ), lead) for issue in batch})
        forecasts += [forecast[issue.normalize() + lead * DAY :] for issue, forecast in zip(batch, made, strict=True)]
    pd.concat(forecasts).to_frame("forecast").to_parquet(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
