"""Forecasts to score, and their errors in slow plain pandas."""

from datetime import timedelta

import numpy as np
import pandas as pd

from synthetic import ZONE, load_at, times

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
LEVELS = {"p05": 0.05, "p10": 0.10, "p25": 0.25, "p75": 0.75, "p90": 0.90, "p95": 0.95}
VIEWS = {
    "accuracy_daily": ["date"],
    "accuracy_monthly": ["month"],
    "accuracy_by_lead": [],
    "accuracy_by_hour": ["hour"],
}


def configure(product, more="", zone=ZONE):
    models = 'models = ["seasonal_naive"]\nnowcast_models = ["persistence"]'
    product.apply(f'[series.x]\ntimezone = "{zone}"\n{models}\n{more}')


def vendor(first, last, days=2, step="1h", zone=ZONE, clock="08:00", noise=0.03, seed=0):
    """A forecast issued on each day for the days after it."""
    issues = []
    for number, day in enumerate(pd.date_range(first, last, inclusive="left")):
        index = times(day + DAY, day + (days + 1) * DAY, step, zone)
        load = load_at(index, zone, noise, seed=1000 * seed + number + 1).to_numpy()
        issued_at = pd.Timestamp(f"{day.date()} {clock}", tz=zone).tz_convert("UTC")
        issues.append(pd.DataFrame({"issued_at": issued_at, "time": index, "series": "x", "load": load}))
    return pd.concat(issues, ignore_index=True)


def give_bands(product):
    """Lopsided bands for every stored forecast, since no cheap model makes any."""
    offsets = zip(LEVELS, (-40, -25, -10, 15, 30, 55), strict=True)
    product.sql(f"update loadahead_private.forecast set {', '.join(f'{p} = load + {by}' for p, by in offsets)}")


def slow_points(product, load, zone=ZONE, delay=0 * HOUR):
    """Each stored forecast value that has readings, with its actual, the naive forecast and the day's extremes."""
    readings = dict(zip(load.time, load.load, strict=True))
    meter_step = load.time.diff().min()

    def mean(start, step):
        found = [readings[t] for n in range(step // meter_step) if (t := start + n * meter_step) in readings]
        return sum(found) / len(found) if found else np.nan

    def naive(row, step):
        if row.kind == "nowcast":
            start = row.time
            while start + step > row.issued_at - delay:
                start -= step
            return mean(start, step)
        wall, weeks = row.time.tz_convert(zone).tz_localize(None), 1
        while row.time + step - weeks * 7 * DAY > row.issued_at - delay:
            weeks += 1
        return mean((wall - weeks * 7 * DAY).tz_localize(zone, ambiguous=False, nonexistent=HOUR), step)

    columns = ", ".join(["model", "kind", "backtest", "issued_at", "time", "interval_minutes", "load", *LEVELS])
    rows = product.sql(f"select {columns} from forecast order by time").astype(dict.fromkeys(LEVELS, float))
    rows["actual"] = [mean(row.time, row.interval_minutes * MINUTE) for row in rows.itertuples()]
    rows["naive"] = [naive(row, row.interval_minutes * MINUTE) for row in rows.itertuples()]
    local, ends = rows.time.dt.tz_convert(zone), rows.time + rows.interval_minutes * MINUTE
    rows = rows.assign(date=local.dt.date, hour=local.dt.hour, month=[t.date().replace(day=1) for t in local])
    lead_days = [(row.date - row.issued_at.tz_convert(zone).date()).days for row in rows.itertuples()]
    rows["lead"] = np.where(rows.kind == "nowcast", (ends - rows.issued_at) // MINUTE, lead_days)
    rows = rows[rows.actual.notna() & (ends <= load.time.max() + meter_step)]
    rows = rows.assign(peak_ape=np.nan, nadir_ape=np.nan, backtest=rows.backtest.fillna(""))
    for (*_, date), day in rows[rows.kind == "day-ahead"].groupby(["model", "backtest", "issued_at", "date"]):
        if len(day) == len(times(date, date + DAY, day.interval_minutes.max() * MINUTE, zone)):
            rows.loc[day.actual.idxmax(), "peak_ape"] = ape(day.load.max(), day.actual.max())
            rows.loc[day.actual.idxmin(), "nadir_ape"] = ape(day.load.min(), day.actual.min())
    return rows


def ape(forecast, actual):
    return 100 * abs(forecast - actual) / abs(actual) if actual else np.nan


def slow_measures(rows):
    error, banded, compared = rows.load - rows.actual, rows[rows.p10.notna()], rows[rows.naive.notna()]
    apes = pd.Series(map(ape, rows.load, rows.actual))
    pinballs = [
        level * (actual - quantile) if actual >= quantile else (1 - level) * (quantile - actual)
        for name, level in LEVELS.items()
        for actual, quantile in zip(banded.actual, banded[name], strict=True)
    ]
    ours, naive = ((compared[name] - compared.actual).abs().sum() for name in ("load", "naive"))
    return {
        "samples": len(rows),
        "mae": error.abs().mean(),
        "rmse": (error**2).mean() ** 0.5,
        "mape": apes.mean(),
        "wape": 100 * error.abs().sum() / rows.actual.abs().sum() if rows.actual.any() else np.nan,
        "bias": error.mean(),
        "max_ape": apes.max(),
        "peak_ape": rows.peak_ape.mean(),
        "nadir_ape": rows.nadir_ape.mean(),
        "coverage_80": 100 * banded.actual.between(banded.p10, banded.p90).mean(),
        "pinball": np.mean(pinballs) if pinballs else np.nan,
        "p95_ape": apes.quantile(0.95),
        "skill": 100 * (1 - ours / naive) if naive else np.nan,
    }


def assert_measures(product, view, points, keys=(), where="true"):
    keys = ["model", "backtest", "lead", *keys]
    expected = {key: slow_measures(rows) for key, rows in points.groupby(keys)}
    found = product.sql(f"select *, coalesce(lead_days, lead_minutes) as lead from {view} where {where}")
    found = found.assign(backtest=found.backtest.fillna("")).set_index(keys)
    assert sorted(found.index) == sorted(expected)
    for name in next(iter(expected.values())):
        wanted = [expected[key][name] for key in found.index]
        # Scores are stored in single precision.
        np.testing.assert_allclose(found[name].astype(float), wanted, rtol=1e-5, atol=1e-4, err_msg=f"{view}.{name}")


def assert_accuracy(product, load, **options):
    product.run("score")
    points = slow_points(product, load, **options)
    for view, keys in VIEWS.items():
        assert_measures(product, view, points, keys)


def backtest(product, name, model, first, last, *options):
    product.run("backtest", "--name", name, "--series", "x", "--model", model, "--from", first, "--to", last, *options)
