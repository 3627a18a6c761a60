"""From several sources of weather forecasts to the one weather that a model gets."""

import json
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import psycopg
import pytest
import time_machine

from loadahead.database.catalog import find_series
from loadahead.database.connection import open_connection
from loadahead.database.statements import execute
from loadahead.domain.runs import WeatherSource
from loadahead.history.weather import WeatherHistory
from synthetic import ZONE, temperature_at, weather_rows
from troubles import LOAD, at, configure, date, health, install
from troubles import rows as as_rows

ISSUE = at(0, 9)
TOMORROW = slice(at(1), at(1, 23))


def told(first, last, error=0.0, bias=0.0, hours=90, seed=0, growth=0.0):
    """A vintage at 06:00 on each day. Each of its days errs by an amount of its own, `growth` times more each day."""
    random, vintages = np.random.default_rng(seed), []
    for day in range(first, last + 1):
        index = pd.date_range(at(day, 6), periods=hours, freq="h")
        leads = (index.tz_localize(None).normalize() - pd.Timestamp(date(day))).days.to_numpy()
        errors = error * random.normal(size=16)[leads] * (1 + growth) ** leads
        temperature = temperature_at(index.tz_convert("UTC")) + bias + errors
        vintages.append(
            pd.DataFrame({"issued_at": index[0], "time": index, "station": "s", "temperature": temperature})
        )
    return pd.concat(vintages, ignore_index=True)


def warmer(rows, day, degrees):
    return rows.assign(temperature=rows.temperature + degrees * (rows.issued_at == at(day, 6)))


def store(product, observed_until=1, **sources):
    configure(product, ["x"])
    product.ingest("weather", weather_rows(date(-45), date(observed_until)))
    add(product, **sources)


def add(product, **sources):
    for name, rows in sources.items():
        product.ingest("weather-forecast", rows, "--source", name)
    product.run("features")


class Given:
    """What a model would get at an issue."""

    def __init__(self, product, issue=ISSUE, mode=WeatherSource.CALIBRATED, until=None, since=None):
        issue, since, until = (t.tz_convert("UTC").to_pydatetime() for t in (issue, since or at(-20), until or at(4)))
        with open_connection(product.url) as connection:
            history = WeatherHistory(connection, *find_series(connection), since, until)
            given = history.at(issue, since, until, mode)
            self.weather, self.label, self.notes = given.weather, given.label, list(given.notes)
            index = self.weather.hourly.index
            self.archive, self.archived_spread = history.archive(issue, index, mode, 3)
            self.last_two = history.last_two(issue, index, mode)
        self.hourly = self.weather.hourly.tz_convert(ZONE)
        self.error = self.hourly.temperature - temperature_at(index)
        self.spread = pd.Series(self.weather.spread, self.hourly.index, dtype=float)


def shown(product, lead=1):
    return product.sql("select * from weather_sources where lead_days = %s order by source", lead).set_index("source")


def test_errors_weights_and_the_mix_agree_with_pandas(product):
    # No day errs by the 3 °C that would leave it out of the bias.
    sources = {"a": told(-40, 0, 0.6, bias=2, seed=1), "b": told(-40, 0, 0.9, bias=-3, seed=2)}
    store(product, **sources)
    raw, corrected, ahead = {}, {}, {}
    for name, rows in sources.items():
        rows = rows[(rows.time.dt.date - rows.issued_at.dt.date) == timedelta(1)].set_index("time")
        error = temperature_at(rows.index.tz_convert("UTC")) - rows.temperature
        # The forecast for a day is made on its eve, from the 28 days before that.
        bias = error.resample("D").mean().rolling(28, min_periods=1).mean().shift(2)
        raw[name], corrected[name] = error[at(-28) : at(-1, 23)], (error.resample("D").mean() - bias)[at(-28) : at(-1)]
        ahead[name] = bias[at(1)] - error[at(1, 23)]
    corrected, view = pd.DataFrame(corrected), shown(product)
    assert list(view.hours) == [672, 672]
    np.testing.assert_allclose(view.raw_mae, pd.DataFrame(raw).abs().mean(), atol=1e-3)
    np.testing.assert_allclose(view.bias, pd.DataFrame(raw).mean(), atol=1e-3)
    np.testing.assert_allclose(view.mae, corrected.abs().mean(), atol=1e-3)

    # The prior counts as two days of record, with equal errors and a correlation of a half.
    products = corrected.T @ corrected
    ratio = np.sqrt(products.a.a / products.b.b) ** (28 / 30)
    correlation = (28 * products.a.b / np.sqrt(products.a.a * products.b.b) + 2 * 0.5) / 30
    weight = (1 - correlation * ratio) / (1 + ratio**2 - 2 * correlation * ratio)
    assert 0.6 < weight < 0.9
    np.testing.assert_allclose(view.weight, [weight, 1 - weight], atol=2e-3)
    np.testing.assert_allclose(view.mix_mae, (corrected @ view.weight).abs().mean(), atol=1e-3)
    np.testing.assert_allclose(view.mae_without, view.mae[::-1], atol=1e-3)
    assert Given(product).error[at(1, 23)] == pytest.approx(pd.Series(ahead) @ view.weight, abs=0.02)


def test_fits_learn_from_the_mix_that_each_issue_had_and_later_data_change_nothing(product):
    a, b = told(-40, 2, 1, seed=1), told(-15, 2, 1, bias=3, seed=2)
    eve, before_b = at(-1, 9), at(-16, 9)
    store(product, -16, a=a[a.issued_at < before_b])
    product.ingest("weather", weather_rows(date(-16), date(-15)))
    add(product)
    alone = Given(product, before_b, until=at(-13))
    product.ingest("weather", weather_rows(date(-15), date(0)).query("time <= @eve"))
    add(product, a=a[a.issued_at < eve], b=b[b.issued_at < eve])
    then = Given(product, eve)
    product.ingest("weather", weather_rows(date(-1), date(3)))
    add(product, a=a, b=b, c=told(0, 2, 1))
    for earlier, again in ((alone, Given(product, before_b, until=at(-13))), (then, Given(product, eve))):
        pd.testing.assert_frame_equal(again.hourly, earlier.hourly)
        np.testing.assert_allclose(again.archive, earlier.archive, atol=1e-9)
        np.testing.assert_allclose(again.last_two, earlier.last_two, atol=1e-9)
        assert again.notes == earlier.notes == []
    assert alone.weather.spread is alone.archived_spread is None

    now = Given(product)
    morning, ahead = (now.hourly.index >= at(0)) & (now.hourly.index <= ISSUE), now.hourly.index > ISSUE
    ahead &= now.hourly.index < at(2)
    np.testing.assert_allclose(now.archive[1, morning, :2], then.hourly.iloc[morning, :2], atol=0.01)
    np.testing.assert_allclose(now.archived_spread[1, morning], then.spread[morning])
    np.testing.assert_allclose(now.last_two[0, ahead, :2], now.hourly.iloc[ahead, :2])
    np.testing.assert_allclose(now.last_two[1, ahead, :2], then.hourly.iloc[ahead, :2])


def test_an_old_vintage_counts_at_its_longer_lead_and_its_source_is_noted_until_it_has_ended(product):
    good, fair = told(-40, 0, 0.3, growth=2, seed=1), told(-40, 9, 1.5, seed=2)
    store(product, 10, good=warmer(good, 0, 4), fair=fair)
    fresh = Given(product)
    assert fresh.error[TOMORROW].mean() > 1.5
    assert not fresh.notes
    assert health(product, "x", ISSUE).status["weather_forecast"] == "ok"

    # Two days on, the same vintage is a forecast for the third day, where it has been far worse than the other.
    weights = shown(product)
    assert weights.weight.get("good", 0) == 0
    late = Given(product, at(2, 9))
    old, new = (
        rows[rows.issued_at == at(day, 6)].set_index("time").temperature[at(3, 23)]
        for rows, day in ((warmer(good, 0, 4), 0), (fair, 2))
    )
    assert abs(late.hourly.temperature[at(3, 23)] - new) < 0.15 * abs(old - new)
    [note] = late.notes
    assert (note.severity, late.label) == ("watch", "calibrated")
    assert "good is late (its newest forecast is 51 hours old), so the forecasts of fair were used" in note.detail
    check = health(product, "x", at(2, 9)).loc["weather_forecast"]
    assert (check.status, "from good" in check.detail) == ("warning", True)

    assert not Given(product, at(8, 9), until=at(11)).notes
    assert health(product, "x", at(8, 9)).status["weather_forecast"] == "ok"
    [note] = Given(product, at(11, 9), until=at(13)).notes
    assert (note.severity, note.detail) == ("act", "the newest weather forecast is stale: 51 hours old")


def test_a_source_that_rests_at_weekends_is_late_only_when_it_rests_for_longer(product):
    weekdays = told(-40, -4, 1, hours=160, seed=1)
    store(product, daily=told(-40, 0, 1, seed=2), weekdays=weekdays[weekdays.issued_at.dt.day_of_week < 5])
    sunday, monday, tuesday = at(-2, 9), at(-1, 9), at(0, 9)
    for issue, is_late in ((sunday, False), (monday, True), (tuesday, True)):
        assert len(Given(product, issue).notes) == is_late
        assert health(product, "x", issue).status["weather_forecast"] == ("warning" if is_late else "ok")


def test_a_source_without_temperatures_stands_in_for_none(product):
    store(product, a=told(-5, -2), sun=told(-5, 0).drop(columns="temperature").assign(cloud_cover=50))
    assert health(product, "x", ISSUE).status["weather_forecast"] == "failing"
    assert [note.severity for note in Given(product).notes] == ["act"]


def test_the_report_the_dashboard_and_similar_days_follow_the_weights_and_not_the_newest_source(product):
    store(product, 0)
    product.ingest("load", as_rows({"x": LOAD[at(-40) : ISSUE]}))
    good, poor = told(-30, 0, 0.1, bias=2, seed=1), warmer(told(-30, 0, 2, seed=2), 0, 7)
    add(product, good=good[good.time.dt.hour % 3 == 0], poor=poor.assign(issued_at=poor.issued_at + timedelta(hours=1)))
    truth = pd.Series(temperature_at(LOAD[TOMORROW].index.tz_convert("UTC")), LOAD[TOMORROW].index)

    span = {"first": at(1), "end": at(2, 6), "issued_at": ISSUE}
    with open_connection(product.url) as connection:
        rows = execute(connection, "workflows/report.temperature", series="x", timezone=ZONE, **span).fetchall()
    np.testing.assert_allclose([row.calibrated for row in rows[:24]], truth, atol=0.8)
    np.testing.assert_allclose([row.raw for row in rows[:24]], truth + 2, atol=0.8)

    dashboard = json.loads((Path(__file__).parents[2] / "grafana/dashboards/loadahead.json").read_text("utf-8"))
    [query] = (panel["targets"][0]["rawSql"] for panel in dashboard["panels"] if panel["title"] == "Temperature")
    query = query.replace("${series:sqlstring}", "'x'").replace("$__timeFilter(time)", "time between %s and %s")
    np.testing.assert_allclose(product.sql(query, at(1), at(1, 23)).Calibrated, truth[::3], atol=0.4)

    similar = "select date, temperature_difference from similar_days('x', %s) order by date"
    add(product, good=good)
    as_forecast = product.sql(similar, date(1))
    product.ingest("weather", weather_rows(date(0), date(2)))
    add(product)
    both = as_forecast.merge(product.sql(similar, date(1)), on="date")
    assert len(both) > 5
    np.testing.assert_allclose(both.temperature_difference_x, both.temperature_difference_y, atol=0.3)


def test_a_new_source_earns_its_weight_on_the_hours_that_it_shares(product):
    # The old one has had a bad spell, which says nothing about a newcomer that only saw the calm days since.
    old = pd.concat([told(-40, -12, 2.5, seed=1), told(-11, 0, 0.5, seed=2)])
    calm = told(-11, 0, 0.5, seed=3)
    store(product, old=old, untried=told(0, 0, bias=6))
    assert shown(product).weight["untried"] < 0.15
    add(product, new=calm.assign(temperature=calm.temperature + 5 + np.where(calm.time.dt.day % 2, 1.2, -1.2)))
    view = shown(product)
    assert view.mae["new"] < view.mae["old"]
    assert view.weight["old"] > 0.6


def test_a_source_that_ends_early_leaves_no_step_and_one_without_humidity_dilutes_nothing(product):
    long = told(-30, 0, 1, seed=1).assign(humidity=90, wind_speed=0, cloud_cover=70)
    long.loc[long.issued_at == at(0, 6), "temperature"] = told(0, 0).temperature.to_numpy()
    short = warmer(told(-30, 0, 0.1, hours=52, seed=2), 0, 5)
    store(product, long=long, short=short[short.time.dt.hour % 3 == 0])
    given = Given(product, mode=WeatherSource.FORECAST)
    assert given.error[TOMORROW].between(4.5, 5.5).all()
    assert given.error[at(0, 10) : at(3, 23)].diff().abs().max() < 1
    assert abs(given.error[at(3, 23)]) < 0.1
    tomorrow, own = given.hourly[TOMORROW], long[long.issued_at == at(0, 6)].set_index("time")[TOMORROW]
    np.testing.assert_allclose(tomorrow[["humidity", "cloud_cover"]], own[["humidity", "cloud_cover"]])
    vapour = 0.2 * 6.105 * 0.9 * np.exp(17.27 * own.temperature / (237.7 + own.temperature))
    np.testing.assert_allclose(tomorrow.apparent_temperature, 1.04 * tomorrow.temperature + vapour - 2.7)


def test_sources_for_some_stations_and_of_lows_and_highs_join_in(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s', 't']")
    seen = weather_rows(date(-45), date(1))
    product.ingest("weather", pd.concat([seen, seen.assign(station="t", temperature=seen.temperature + 4)]))
    hourly = told(-30, 0, 2, seed=1)
    days = hourly[hourly.time.dt.date > hourly.issued_at.dt.date]
    days = days.groupby(["station", "issued_at", days.time.dt.date.rename("date")]).temperature
    daily = days.agg(temperature_min="min", temperature_max="max").reset_index()
    daily = pd.concat([daily, daily.assign(station="t").eval("temperature_min = temperature_min + 4").eval(
        "temperature_max = temperature_max + 4"
    )])  # fmt: skip
    add(product, daily=daily, one_station=told(-30, 0, 0.2, bias=1, seed=2))
    given, weights = Given(product), shown(product).weight
    assert weights["one_station"] > 0.9
    assert shown(product).hours["daily"] == 672
    assert (given.error[TOMORROW] - 2).abs().max() < 0.7
    np.testing.assert_allclose(given.weather.station_offsets[at(1) : at(1, 23)], [[-2, 2]] * 24, atol=0.01)


def test_the_spread_is_that_of_members_and_sources_together(product):
    rows = told(-10, 0, bias=2)
    members = pd.concat(rows.assign(member=n, temperature=rows.temperature + d) for n, d in enumerate((-1, 0, 1)))
    store(product, ensemble=members)
    own = product.value("select max(temperature_spread) from weather_forecast")
    alone = Given(product)
    np.testing.assert_allclose(alone.spread[TOMORROW], own, rtol=1e-5)
    assert alone.spread[:ISSUE].isna().all()
    assert np.nanmin(alone.archived_spread[1]) == pytest.approx(own)
    add(product, other=warmer(told(-10, 0, bias=-1, hours=42), 0, 3))
    both = Given(product)
    np.testing.assert_allclose(both.spread[TOMORROW], np.hypot(own, 1.5), rtol=1e-3)
    np.testing.assert_allclose(both.spread[at(2) : at(2, 23)], own, rtol=1e-5)


def test_a_source_that_is_set_aside_is_named_and_only_watched_while_another_covers(product):
    install(product, {"x": LOAD}, days=40, model="vanilla")
    add(product, a=warmer(told(-10, 0, 0.3), 0, -25), b=told(-10, 0, 0.5, seed=1))
    product.run("forecast", "--as-of", ISSUE, "--days-ahead", 1)
    [(severity, detail)] = product.sql("select severity, detail from forecast_notes").to_numpy()
    assert severity == "watch"
    assert "forecast of a for s starts" in detail
    assert detail.endswith("so the forecasts of b were used")
    check = health(product, "x", ISSUE).loc["weather_forecast"]
    assert (check.status, "of a for s" in check.detail) == ("warning", True)
    findings = "select source, flag from data_quality where variable = 'forecast' order by 1"
    assert product.sql(findings).to_numpy().tolist() == [["a", "far_off"]]

    with pytest.raises(psycopg.errors.InvalidParameterValue, match="Several sources issued a forecast then: a, b"):
        product.sql("select overrule_weather('s', 'forecast', 'reject', %s)", at(0, 6))
    assert product.value("select overrule_weather('s', 'forecast', 'reject', %s, source_name => 'b')", at(0, 6)) == 1
    add(product)
    assert product.sql(findings).to_numpy().tolist() == [["a", "far_off"], ["b", "rejected"]]
    [note] = Given(product).notes
    assert (note.severity, "of a for s" in note.detail) == ("act", True)


def test_late_observations_corrections_and_undo_reach_the_weights(product):
    a, b = told(-20, 0, 0.4, seed=1), told(-20, 0, 2, seed=2)
    store(product, -30, a=a)
    alone = Given(product)
    add(product, b=b)
    np.testing.assert_allclose(shown(product).weight, 0.5)
    product.ingest("weather", weather_rows(date(-30), date(1)))
    add(product)
    before = shown(product)
    assert before.weight["a"] > 0.85

    product.ingest("weather-forecast", told(-20, 0, 0.1, seed=3), "--source", "b", "--force")
    add(product)
    assert shown(product).weight["b"] > 0.85
    first, correction = product.sql("select id from imports where kind = 'weather-forecast' order by id").id[1:]
    product.run("ingest", "undo", correction)
    add(product)
    pd.testing.assert_frame_equal(shown(product), before)

    product.run("ingest", "undo", first)
    add(product)
    assert shown(product).weight.to_dict() == {"a": 1}
    assert set(product.sql("select source from temperature_bias").source) == {"a"}
    assert Given(product).weather.spread is alone.weather.spread is None


def test_the_others_take_a_deleted_sources_weight_at_once(product):
    store(product, **{name: told(-8, 0, 1, seed=seed) for seed, name in enumerate("abc")})
    for name in "ab":
        assert shown(product).weight[name] > 0.1
        product.run("weather-source", "delete", name, "--yes")
        assert shown(product).weight.sum() == pytest.approx(1)


def test_pruning_keeps_each_sources_newest_forecast(product):
    early = told(-10, 0, 1, seed=3).assign(issued_at=lambda rows: rows.issued_at - timedelta(hours=3))
    b = told(-10, 0, 1, seed=2).assign(issued_at=lambda rows: rows.issued_at - timedelta(hours=3))
    store(product, a=pd.concat([early, told(-10, 0, 1, seed=1)]), b=b)
    before, count = Given(product), "select count(*) from temperature_forecast"
    values = product.value(count)
    with time_machine.travel(at(80).timestamp()):
        product.run("prune")
    assert product.value(count) == values * 2 / 3
    pd.testing.assert_frame_equal(Given(product).hourly, before.hourly)


@pytest.mark.parametrize(
    ("zone", "today"),
    [("Europe/Berlin", "2024-03-30"), ("Asia/Kolkata", "2024-05-14"), ("Pacific/Auckland", "2024-04-09")],
)
def test_a_copy_of_a_source_changes_nothing_at_any_hour_or_clock_change(product, zone, today):
    product.apply(f"[series.x]\ntimezone = '{zone}'\nstations = ['s']")
    midnight, random = pd.Timestamp(today, tz=zone).tz_convert("UTC"), np.random.default_rng(0)
    product.ingest("weather", weather_rows(f"{midnight - timedelta(22):%F}", f"{midnight + timedelta(2):%F}"))
    vintages = []
    for issued_at in pd.date_range(end=midnight.floor("h") + timedelta(1), periods=40, freq="12h"):
        index = pd.date_range(issued_at, periods=120, freq="h")
        temperature = temperature_at(index) + 2 + random.normal(0, 0.5, len(index))
        vintages.append(pd.DataFrame({"issued_at": issued_at, "time": index, "temperature": temperature}))
    rows = pd.concat(vintages).assign(station="s", humidity=50)

    def given():
        span = {"since": midnight - timedelta(15), "until": midnight + timedelta(4)}
        return [Given(product, midnight + timedelta(hours=hour), **span) for hour in (5, 9, 16)]

    add(product, a=rows)
    alone = given()
    add(product, b=rows)
    for one, both in zip(alone, given(), strict=True):
        pd.testing.assert_frame_equal(both.hourly, one.hourly)
        np.testing.assert_allclose(both.archive, one.archive, atol=1e-9)
        assert both.spread.max() == pytest.approx(0)
        assert (both.label, both.notes) == (one.label, [])


def test_a_backtest_gives_what_went_out_live(product):
    a, b = told(-25, 2, 1, seed=1), told(-25, 2, 1, bias=3, seed=2)
    weather, load = weather_rows(date(-45), date(3)), as_rows({"x": LOAD[at(-45) : at(3)]})
    configure(product, ["x"])
    for is_live in (True, False):
        until = ISSUE if is_live else at(9)
        product.ingest("weather", weather[weather.time <= until])
        product.ingest("load", load[load.time < until])
        add(product, a=a[a.issued_at <= until], b=b[b.issued_at <= until])
        if is_live:
            product.run("forecast", "--as-of", ISSUE, "--days-ahead", 2)
    product.run("backtest", "--name", "b", "--model", "blend", "--from", date(0), "--to", date(0), "--days-ahead", 2)
    query = "select load, temperature from forecast_explanation where issued_at = %s and backtest is {} order by time"
    live, replayed = (product.sql(query.format(what), ISSUE) for what in ("null", "not null"))
    assert len(live) == 63
    pd.testing.assert_frame_equal(replayed, live)
