"""Replays day-ahead issues with one peer. peers.py runs this in an environment that has the peers and no Loadahead.

    peer_replay.py mlforecast|openstef INPUT.parquet OUTPUT.parquet FIRST_ISSUE ISSUES COUNTRY

The input is hourly on the local wall clock, without clock changes: load, a holiday flag and weather.
"""

import logging
import sys
import warnings
from collections.abc import Callable
from datetime import timedelta

import pandas as pd

DAY = timedelta(days=1)
TRAINING_SPAN = 730 * DAY
REFIT_DAYS = 7

# From what was known (load is NaN from the issue on) and the issue time, to the forecast.
Predictor = Callable[[pd.DataFrame, pd.Timestamp], pd.Series]


def fit_mlforecast(history: pd.DataFrame, country: str) -> Predictor:
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean

    def long(frame: pd.DataFrame) -> pd.DataFrame:
        # It takes lags by position, so it must not be given gaps.
        load = frame.load.fillna(frame.load.shift(168)).interpolate(limit_direction="both")
        return (
            frame.assign(load=load).rename(columns={"load": "y"}).rename_axis("ds").reset_index().assign(unique_id="x")
        )

    model = MLForecast(
        models={"forecast": LGBMRegressor(n_estimators=400, verbose=-1, n_jobs=1)},
        freq="h",
        lags=[1, 2, 24, 48, 168, 336],
        lag_transforms={1: [RollingMean(24)]},
        date_features=["hour", "dayofweek", "dayofyear"],
    ).fit(long(history), static_features=[])

    def predict(known: pd.DataFrame, issue: pd.Timestamp) -> pd.Series:
        past, ahead = long(known[known.index < issue]), long(known[known.index >= issue]).drop(columns="y")
        return model.predict(len(ahead), new_df=past, X_df=ahead).set_index("ds").forecast

    return predict


def fit_openstef(history: pd.DataFrame, country: str) -> Predictor:
    from openstef_core.datasets import TimeSeriesDataset
    from openstef_core.types import LeadTime, Q
    from openstef_models.presets import ForecastingWorkflowConfig, create_forecasting_workflow
    from openstef_models.presets.forecasting_workflow import LocationConfig

    def dataset(frame: pd.DataFrame) -> TimeSeriesDataset:
        named = frame.rename(columns={"humidity": "relative_humidity", "wind_speed": "windspeed"})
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
        forecast = workflow.predict(dataset(known), forecast_start=issue.tz_localize("UTC").to_pydatetime())
        return forecast.median_series.tz_localize(None)

    return predict


def main(peer: str, source: str, target: str, first_issue: str, issues: str, country: str) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    fit = {"mlforecast": fit_mlforecast, "openstef": fit_openstef}[peer]
    data, forecasts = pd.read_parquet(source), []
    for number, issue in enumerate(pd.date_range(first_issue, periods=int(issues))):
        if number % REFIT_DAYS == 0:
            predict = fit(data[(data.index >= issue - TRAINING_SPAN) & (data.index < issue)], country)
        tomorrow = issue.normalize() + DAY
        known = data[(data.index >= issue - 22 * DAY) & (data.index < tomorrow + DAY)]
        forecast = predict(known.assign(load=known.load.where(known.index < issue)), issue)
        forecasts.append(forecast[forecast.index >= tomorrow])
    pd.concat(forecasts).to_frame("forecast").to_parquet(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
