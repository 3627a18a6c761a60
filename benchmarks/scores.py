"""How every tool's day-ahead forecast is scored: by the hour, against the readings as they were published."""

from pathlib import Path

import pandas as pd

from cases import Case


def hourly(rows: pd.DataFrame) -> pd.Series:
    """Mean load by series and UTC hour."""
    return rows.groupby(["series", pd.to_datetime(rows.time, utc=True).dt.floor("h")]).load.mean()


def wall_clock(times: pd.Series | pd.Index, timezone: str) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pd.to_datetime(times, utc=True)).tz_convert(timezone).tz_localize(None)


def readings_of(case: Case, folder: Path) -> pd.Series:
    """Faulty readings are kept. MAPE is undefined for zeros."""
    readings = pd.read_csv(folder / "load.csv.gz").query("series in @case.series")
    return hourly(readings[readings.load > 0] if case.measure == "MAPE" else readings).dropna()


def error(forecast: pd.Series, actual: pd.Series, measure: str) -> float:
    """In %, over the hours of `actual`; with several series, the mean of theirs."""
    forecast = forecast.reindex(actual.index)
    if forecast.isna().any():
        raise SystemExit(f"A forecast lacks {forecast.isna().sum()} of the {len(actual)} hours that are scored.")
    sizes = actual if measure == "MAPE" else actual.abs().groupby("series").transform("mean")
    return 100 * ((forecast - actual).abs() / sizes).groupby("series").mean().mean()
