"""`accuracy_published` against errors worked out from the readings and the values that readers get."""

import re

import numpy as np
import pandas as pd
import pytest

from synthetic import ZONE, load_rows

CONFIGURATION = f"""
[defaults]
timezone = "{ZONE}"
models = ["seasonal_naive"]
[series.x]
[series.y]
[series.total]
sum_of = ["x", "y"]
"""
ADJUST = "select adjust_forecast('x', %s::timestamptz, %s::timestamptz, 'a fair', added => %s::float8)"
MEASURES = ["mae", "mape", "bias", "model_mae", "naive_mae", "wape", "mean_load", "hours"]


def worked_out(product, readings):
    """`readings` has a column for each series."""
    rows = product.sql("select series, time, local_time::date as date, load, model_load from forecast_day_ahead")
    clock = readings.tz_convert(ZONE).tz_localize(None)
    # Of an hour that came twice, the second.
    week_before = clock[~clock.index.duplicated(keep="last")].shift(7, "D")
    local = rows.time.dt.tz_convert(ZONE).dt.tz_localize(None)
    rows["actual"] = [readings[name].get(time, np.nan) for name, time in zip(rows.series, rows.time, strict=True)]
    rows["naive"] = [week_before[name].get(time, np.nan) for name, time in zip(rows.series, local, strict=True)]
    rows = rows.dropna(subset="actual")
    error = rows.load - rows.actual
    means = rows.assign(
        mae=error.abs(),
        mape=100 * (error / rows.actual).abs(),
        bias=error,
        model_mae=(rows.model_load - rows.actual).abs(),
        naive_mae=(rows.naive - rows.actual).abs(),
        mean_load=rows.actual.abs(),
    ).groupby(["series", "date"])
    days = means[["mae", "mape", "bias", "model_mae", "naive_mae", "mean_load"]].mean()
    peak_error = means.load.max() - means.actual.max()
    return days.assign(wape=100 * days.mae / days.mean_load, hours=means.size(), peak_error=peak_error)


def published(product):
    return product.sql("select * from accuracy_published order by series, date").set_index(["series", "date"])


def test_each_day_has_one_row_with_the_error_of_what_readers_got(product):
    def issue(moment, *options):
        product.run("forecast", "--as-of", f"2024-10-{moment}", "--days-ahead", 2, *options)

    def days_with(column, series="x"):
        return [day.day for day, value in rows.loc[series][column].items() if value]

    product.apply(CONFIGURATION)
    x = load_rows("2024-09-25", "2024-10-31", noise=0.03).iloc[:-6]
    y = load_rows("2024-09-25", "2024-10-31", series="y", scale=0.3, noise=0.03, seed=1).iloc[:-6]
    product.ingest("load", pd.concat([x, y]))
    issue("23T09:00")
    issue("23T23:00")  # too late for the 24th, but it stands for the 25th, whose own issue is missing
    issue("25T09:00")
    product.sql(ADJUST, "2024-10-26 08:00+02", "2024-10-28 00:00+01", 80)
    issue("26T09:00")
    issue("27T09:00")
    product.sql("select withdraw_adjustment(id) from adjustments")
    product.apply(CONFIGURATION.replace('["seasonal_naive"]', '["vanilla", "seasonal_naive"]'))
    issue("28T09:00")
    issue("29T09:00")
    x.loc[x.time.between("2024-10-22 00:00Z", "2024-10-24 12:00Z"), "load"] *= 1.05
    product.ingest("load", x)
    issue("28T09:00", "--replace", "--note", "corrected readings")
    product.run("backtest", "--name", "b", "--model", "seasonal_naive", "--from", "2024-10-23", "--to", "2024-10-24")
    product.sql("update loadahead_private.run set created_at = issued_at where issued_at < '2024-10-28Z'")
    product.run("score")
    product.run("prune")

    readings = pd.concat([x, y]).pivot(index="time", columns="series", values="load")
    rows, expected = published(product), worked_out(product, readings.assign(total=readings.sum(axis=1)))
    assert rows.index.tolist() == expected.index.tolist()
    assert rows[MEASURES].to_numpy(float) == pytest.approx(expected[MEASURES].to_numpy(), rel=1e-5, abs=1e-4)
    assert rows.peak_error.dropna().tolist() == pytest.approx(expected.peak_error[rows.complete].tolist(), abs=1e-3)
    assert rows.loc["x"].hours.tolist() == [24, 24, 24, 25, 24, 24, 18]
    assert rows.loc["x"].lead_days.tolist() == [1, 2, 1, 1, 1, 1, 1]
    assert rows.loc["x"].model.tolist() == 5 * ["seasonal_naive"] + 2 * ["vanilla"]
    assert [days_with("adjusted", name) for name in ("x", "total", "y")] == [[26, 27], [26, 27], []]
    assert (days_with("complete"), days_with("after_the_fact")) == ([24, 25, 26, 27, 28, 29], [29, 30])


def test_a_faulty_meter_is_not_blamed_on_the_model_without_a_word(product):
    def page(*options):
        product.run("report", "-o", product.folder / "page.html", *options)
        html = (product.folder / "page.html").read_text("utf-8").partition("<main")[2].partition("</main>")[0]
        return " ".join(re.sub("<[^>]+>", "", html).split())

    def explained(series, day):
        return product.run("explain", "--series", series, "--date", f"2024-05-{day}", "--against=actual")

    product.apply(CONFIGURATION.replace('"y"]', '"y", "z"]\n[series.z]'))
    z = load_rows("2024-04-15", "2024-05-18", series="z", scale=8, noise=0.02, seed=2)
    x = load_rows("2024-04-15", "2024-05-18", noise=0.02)
    y = load_rows("2024-04-15", "2024-05-18", series="y", scale=0.0002, noise=0.02, seed=1)
    for rows, day in ((x, 10), (y, 12)):
        rows.loc[rows.time.dt.tz_convert(ZONE).dt.strftime("%m-%d") == f"05-{day}", "load"] *= -1
    product.ingest("load", pd.concat([x, y, z]))
    product.run("forecast", "--as-of=2024-05-09T09:00", "--days-ahead=8")
    assert "Readings look faulty (flipped). They count" in explained("x", 10)
    product.run("forecast", "--as-of=2024-05-11T09:00", "--days-ahead=1")
    product.run("score")

    rows = published(product)
    # The small part's fault is lost in its total's error.
    faulty = [(series, day.day) for series, day in rows.query("flagged_share > 10").index]
    assert faulty == [("total", 10), ("x", 10), ("y", 12)]
    assert rows.mape.max() > 190
    assert "Readings look faulty (flipped), and hold 100% of the error" in explained("x", 10)
    assert "from the model and faulty readings together" in explained("x", 10)
    assert "Readings of its parts look faulty" in explained("total", 10)
    assert "faulty" not in explained("total", 12) + explained("x", 11)

    morning = page("--series=x")
    assert "mean error, with faulty readings" in morning
    assert "hold 100% of the error" in morning
    assert "The errors include faulty readings" in morning
    month, own = page("--series=x", "--month=2024-05"), rows.loc["x"].rename(lambda day: day.day)
    sound, repeated = own.drop(10), own.drop([10, 17])
    assert "until they are corrected or rejected: 10 May" in month
    assert (
        f"the published forecast was off by {100 * sound.mae.sum() / sound.mean_load.sum():.2f}%, "
        f"and last week’s load by {100 * repeated.naive_mae.sum() / repeated.mean_load.sum():.2f}%"
    ) in month

    product.sql("select overrule_load('x', 'reject', '2024-05-10 00:00+02', '2024-05-10 23:00+02')")
    product.run("score")
    assert published(product).loc["x"].mape.max() < 10
