"""The weather features in SQL, against slow plain Python."""

import math
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from statistics import fmean
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from loadahead.database.schema import upgrade
from synthetic import ZONE, forecast_rows, load_at, load_rows, mape, temperature_at, times, weather_rows

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
BOTH = ["temperature", "apparent_temperature"]
WEIGHTED = 'regions.n = { weight = 3, stations = ["a"] }\nregions.s = { weight = 1, stations = ["b", "c"] }'
BY_ENERGY = """
regions.n = { series = "north", stations = ["a"] }
regions.s = { series = "south", stations = ["b"] }
[series.north]
[series.south]
"""


def configure(product, weather='stations = ["s"]', zone=ZONE):
    product.apply(f'[defaults]\ntimezone = "{zone}"\nmodels = ["spm"]\n[series.x]\n{weather}')


def refresh(product, observed=None, *forecasts):
    if observed is not None:
        product.ingest("weather", observed)
    for rows in forecasts:
        product.ingest("weather-forecast", rows)
    product.run("features")


def felt(celsius, humidity=60, wind=2):
    pressure = 6.105 * humidity / 100 * math.exp(17.27 * celsius / (237.7 + celsius))
    return 1.04 * celsius + 0.2 * pressure - 0.65 * wind - 2.7


def scattered(rows, seed, offset=0.0):
    """The rows with noise on the temperature, and with humidity and wind."""
    random = np.random.default_rng(seed)
    return rows.assign(
        temperature=(rows.temperature + offset + random.normal(0, 0.7, len(rows))).round(2),
        humidity=random.uniform(40, 90, len(rows)).round(),
        wind_speed=random.uniform(0, 6, len(rows)).round(1),
    )


def both_temperatures(rows, *keys):
    """(dry bulb, apparent) by key, for rows that have all three variables or only temperature."""
    return {
        tuple(row[key] for key in keys): np.array(
            [row["temperature"], felt(row["temperature"], row.get("humidity", 60), row.get("wind_speed", 2))]
        )
        for row in rows.to_dict("records")
    }


def slow_weighting(values, regions):
    """Equation 2. `values` is by (station, *key); `regions` gives the (weight, stations) pairs for a key."""
    system = {}
    for key in {key[1:] for key in values}:
        given = [(w, [values[s, *key] for s in stations if (s, *key) in values]) for w, stations in regions(*key)]
        given = [(w, sum(found) / len(found)) for w, found in given if found]
        system[key] = sum(w * mean for w, mean in given) / sum(w for w, _ in given)
    return system


def with_silent_stations(values, seen):
    """Adds each station that lacks a key: as the others, plus its usual offset from them when it last reported."""

    def usual(station, moment):
        return np.mean([seen[station, moment - n * DAY][0] for n in range(28) if (station, moment - n * DAY) in seen])

    def offset(station, other, known_by, moment):
        latest = max((then for name, then in seen if name == station and then <= known_by), default=None)
        for then in [moment + (latest - moment) // DAY * DAY, latest] if latest else []:
            if (station, then) in seen and (other, then) in seen:
                return (usual(station, then) - usual(other, then)) * np.array([1, 1.04])
        return None

    stations, filled = {key[0] for key in values}, dict(values)
    for key in {key[1:] for key in values}:
        present = [station for station in stations if (station, *key) in values]
        for station in stations.difference(present):
            offsets = {other: offset(station, other, key[0], key[-1]) for other in present}
            if guesses := [values[other, *key] + by for other, by in offsets.items() if by is not None]:
                filled[station, *key] = np.mean(guesses, axis=0)
    return filled


def slow_bias(observed, forecasts, zone=ZONE, left_out=()):
    """(dry-bulb bias, bias, samples) by date, lead and hour, for issues at 09:00."""
    zone, seen, vintages = ZoneInfo(zone), both_temperatures(observed, "time"), defaultdict(dict)
    for (moment, issued_at), value in both_temperatures(forecasts, "time", "issued_at").items():
        vintages[moment][issued_at.to_pydatetime()] = value
    errors = defaultdict(list)
    for moment, issues in vintages.items():
        local = moment.astimezone(zone)
        for lead in range(15):
            cut_off = datetime.combine(local.date() - lead * DAY, time(9), zone)
            in_time = [issued_at for issued_at in issues if issued_at <= cut_off]
            if in_time and (moment,) in seen and local.date() not in left_out:
                errors[local.date(), lead, local.hour].append(seen[moment,] - issues[max(in_time)])
    windows = defaultdict(list)
    for (day, lead, hour), found in errors.items():
        for age in range(1, 29):
            windows[day + age * DAY, lead, hour].append(sum(found) / len(found))
    return {key: [*(sum(found) / len(found)), len(found)] for key, found in windows.items()}


def stored(product, view, keys, columns):
    rows = product.sql(f"select {', '.join(keys + columns)} from {view} where series = 'x'")
    assert not rows.duplicated(keys).any()
    return dict(zip(rows[keys].itertuples(index=False, name=None), rows[columns].to_numpy(float), strict=True))


def system_temperature(product):
    return stored(product, "system_temperature", ["time"], BOTH)


def bias_table(product):
    return stored(product, "temperature_bias", ["date", "lead_days", "hour"], ["dry_bulb_bias", "bias", "samples"])


def raw_forecasts(product):
    return stored(product, "temperature_forecast", ["issued_at", "time"], BOTH)


def assert_same(found, expected):
    assert expected
    assert found.keys() == expected.keys()
    np.testing.assert_allclose([found[key] for key in expected], list(expected.values()), atol=1e-9)


def test_apparent_temperature_is_equation_1(product):
    query = "select apparent_temperature(%s::float8, %s::float8, %s::float8)"
    assert product.value(query, 30, 70, 2) == pytest.approx(33.12, abs=0.01)
    for case in [(-35, 80, 12), (0, 100, 0), (21.5, 0, 3.3), (48, 9, 7)]:
        assert product.value(query, *case) == pytest.approx(felt(*case))
    assert product.value(query, 20, None, 1) is None
    assert product.value(query, -237.8, 50, 1) is None


@pytest.mark.parametrize(
    ("weather", "regions"),
    [(WEIGHTED, [(3, "a"), (1, "bc")]), ('stations = ["a", "b", "c"]', [(1, "abc")])],
    ids=["fixed weights", "plain stations"],
)
def test_system_temperature_is_weighted_with_the_usual_offsets_of_silent_stations(product, weather, regions):
    def with_holes(make):
        stations = [scattered(make(name), seed, offset=3 * seed) for seed, name in enumerate("abc")]
        return pd.concat(stations, ignore_index=True).sample(frac=0.7, random_state=1).sort_index()

    configure(product, weather)
    observed = with_holes(lambda name: weather_rows("2023-03-23", "2023-03-29", name))
    forecasts = with_holes(lambda name: forecast_rows("2023-03-24", "2023-03-25", 5, name))
    refresh(product, observed, forecasts)
    seen = both_temperatures(observed, "station", "time")
    assert_same(system_temperature(product), slow_weighting(with_silent_stations(seen, seen), lambda *_: regions))
    expected = with_silent_stations(both_temperatures(forecasts, "station", "issued_at", "time"), seen)
    assert_same(raw_forecasts(product), slow_weighting(expected, lambda *_: regions))


def regional_load(first, last, zone=ZONE):
    north, south = (load_rows(first, last, series=name, zone=zone) for name in ("north", "south"))
    return pd.concat([north, south.assign(load=south.load * np.linspace(0.3, 0.9, len(south)))], ignore_index=True)


def slow_energy_weighting(observed, load):
    days = load.time.dt.tz_convert(ZONE).dt.date
    shares = {}
    for day in set(observed.time.dt.tz_convert(ZONE).dt.date):
        recent = load[(days >= day - 28 * DAY) & (days < day)].groupby("series").load.mean()
        shares[day] = [(recent.north, "a"), (recent.south, "b")] if len(recent) == 2 else [(1, "a"), (1, "b")]
    values = both_temperatures(observed, "station", "time")
    return slow_weighting(values, lambda moment: shares[moment.astimezone(ZONE).date()])


def two_stations(make):
    return pd.concat([scattered(make("a"), 1), scattered(make("b"), 2, offset=6)], ignore_index=True)


def test_regions_count_with_their_energy_of_the_28_days_before_or_else_equally(product):
    configure(product, BY_ENERGY)
    load = regional_load("2023-03-01", "2023-04-10")
    load = load[(load.series == "north") | (load.time >= "2023-03-04")]
    observed = two_stations(lambda name: weather_rows("2023-02-27", "2023-04-12", name))
    product.ingest("load", load)
    refresh(product, observed)
    assert_same(system_temperature(product), slow_energy_weighting(observed, load))


def test_a_rejected_reading_does_not_count_in_a_regions_energy(product):
    configure(product, BY_ENERGY)
    load = regional_load("2023-03-01", "2023-03-10")
    load.loc[100, "load"] *= 30
    observed = two_stations(lambda name: weather_rows("2023-03-01", "2023-03-12", name))
    product.ingest("load", load)
    refresh(product, observed)
    product.sql("select overrule_load('north', 'reject', %s)", load.time[100])
    refresh(product)
    assert_same(system_temperature(product), slow_energy_weighting(observed, load.drop(100)))


@pytest.mark.parametrize("zone", [ZONE, "Asia/Kolkata", "Asia/Kathmandu"])
def test_a_full_local_hour_takes_the_last_reading_of_the_hour_up_to_it(product, zone):
    configure(product, zone=zone)
    minutes = times("2023-10-27", "2023-10-31", "1min", zone).to_series()
    stamps = pd.DatetimeIndex(sorted({*minutes.sample(130, random_state=2), *minutes[::420]}))
    observed = scattered(pd.DataFrame({"time": stamps, "station": "s", "temperature": temperature_at(stamps)}), 3)
    refresh(product, observed)
    readings, expected = both_temperatures(observed, "time"), {}
    for hour in times("2023-10-27", "2023-11-01", "1h", zone):
        if recent := [key for key in readings if hour - HOUR < key[0] <= hour]:
            expected[hour,] = readings[max(recent)]
    assert_same(system_temperature(product), expected)


def test_series_on_whole_hour_and_half_hour_clocks_can_share_a_station(product):
    configure(product, 'stations = ["s"]\n[series.utc]\ntimezone = "UTC"\nstations = ["s"]', "Asia/Kolkata")
    observed = scattered(weather_rows("2023-05-01", "2023-05-04", zone="UTC"), 4)
    refresh(product, observed)
    assert_same(system_temperature(product), both_temperatures(observed.assign(time=observed.time + HOUR / 2), "time"))
    on_the_hour = product.sql("select time, temperature from system_temperature where series = 'utc' order by time")
    assert on_the_hour.to_numpy().tolist() == observed[["time", "temperature"]].to_numpy().tolist()


def usual(readings, moment, typical):
    """The mean at this hour of the day over the 28 days up to it."""
    found = [readings[moment - age * DAY] for age in range(28) if moment - age * DAY in readings]
    return fmean(found) if found else typical


def test_missing_humidity_and_wind_are_filled_from_earlier_readings_or_else_typical_values(product):
    configure(product)
    observed = scattered(weather_rows("2023-06-01", "2023-07-20"), 5)
    observed.loc[(observed.index < 60) | (observed.index % 7 == 0), "humidity"] = np.nan
    observed.loc[observed.index > 200, "wind_speed"] = np.nan
    refresh(product, observed)
    humid, windy = (observed.set_index("time")[name].dropna().to_dict() for name in ("humidity", "wind_speed"))
    filled = observed.assign(
        humidity=[humid.get(moment, usual(humid, moment, 60)) for moment in observed.time],
        wind_speed=[windy.get(moment, usual(windy, moment, 2)) for moment in observed.time],
    )
    assert_same(system_temperature(product), both_temperatures(filled, "time"))


def test_a_forecast_without_humidity_stays_comparable_with_observations_that_have_it(product):
    configure(product)
    observed = weather_rows("2023-07-01", "2023-08-10")
    observed = observed.assign(humidity=75 + observed.time.dt.hour, wind_speed=6.0)
    refresh(product, observed, forecast_rows("2023-07-03", "2023-08-05", 3))
    rows = product.sql("select apparent_temperature, observed_apparent_temperature from temperature_forecast")
    np.testing.assert_allclose(rows.apparent_temperature, rows.observed_apparent_temperature)


def test_a_forecast_is_filled_only_from_readings_up_to_its_issue(product):
    configure(product)
    observed = scattered(weather_rows("2023-07-01", "2023-08-10"), 6)
    forecasts = forecast_rows("2023-06-30", "2023-08-05", 3)
    refresh(product, observed, forecasts)
    humid, windy = (observed.set_index("time")[name].to_dict() for name in ("humidity", "wind_speed"))
    latest = [row.time - math.ceil((row.time - row.issued_at) / DAY) * DAY for row in forecasts.itertuples()]
    filled = forecasts.assign(
        humidity=[usual(humid, moment, 60) for moment in latest],
        wind_speed=[usual(windy, moment, 2) for moment in latest],
    )
    assert_same(raw_forecasts(product), both_temperatures(filled, "issued_at", "time"))


def test_a_station_missing_from_a_vintage_counts_with_its_forecast_of_up_to_a_day_before(product):
    configure(product, 'stations = ["a", "b"]')
    a, b = forecast_rows("2023-05-01", "2023-05-04", 5, "a"), forecast_rows("2023-05-01", "2023-05-02", 5, "b", bias=4)
    refresh(product, None, pd.concat([a, b]))
    noon = pd.Timestamp("2023-05-04 12:00", tz="UTC")
    rows = product.sql("select temperature from temperature_forecast where time = %s order by issued_at", noon)
    np.testing.assert_allclose(rows.temperature - temperature_at(pd.DatetimeIndex([noon])), [2, 2, 0])


def vintages(first, last, zone=ZONE, station="s", seed=0):
    """Three a day: before, at and after the issue time. Some are missing, and the error grows with the lead."""
    morning = forecast_rows(first, last, 3, station, zone)
    rows = pd.concat([morning.assign(issued_at=morning.issued_at + hours * HOUR) for hours in (0, 3, 12)])
    issues = rows.issued_at.drop_duplicates().sample(frac=0.6, random_state=seed)
    rows = rows[rows.issued_at.isin(issues) & (rows.time > rows.issued_at)].reset_index(drop=True)
    return scattered(rows, seed, offset=1 + 0.3 * ((rows.time - rows.issued_at) / DAY))


@pytest.mark.parametrize(
    ("zone", "first", "last"),
    [
        (ZONE, "2023-03-05", "2023-04-10"),
        ("America/Los_Angeles", "2023-10-15", "2023-11-20"),
        ("Australia/Adelaide", "2023-03-10", "2023-04-15"),
    ],
)
def test_the_bias_is_the_mean_error_of_the_newest_vintage_in_time_over_28_days(product, zone, first, last):
    configure(product, zone=zone)
    observed = scattered(weather_rows(first, last, zone=zone), 7).sample(frac=0.95, random_state=3).sort_index()
    forecasts = vintages(first, last, zone)
    refresh(product, observed, forecasts)
    assert_same(bias_table(product), slow_bias(observed, forecasts, zone))


def with_daily_errors(errors):
    """Observations, and day-ahead forecasts that are too warm by one amount on each day from 2 May."""
    last = date(2023, 5, 2) + len(errors) * DAY
    observed = weather_rows("2023-05-02", last)
    local = observed.time.dt.tz_convert(ZONE)
    forecasts = observed.assign(
        issued_at=local.dt.normalize() - 18 * HOUR, temperature=observed.temperature + np.repeat(errors, 24)
    )
    return observed, forecasts


def test_a_day_with_a_wild_error_is_left_out_of_the_bias(product):
    configure(product)
    errors = np.random.default_rng(8).normal(1, 0.4, 35)
    errors[[10, 20]] = 12, -9
    observed, forecasts = with_daily_errors(errors)
    refresh(product, observed, forecasts)
    assert_same(bias_table(product), slow_bias(observed, forecasts, left_out=[date(2023, 5, 12), date(2023, 5, 22)]))


@pytest.mark.parametrize(
    "errors",
    [np.tile([-5, 1, 4, -2, 0, 6, -3], 5), np.r_[np.zeros(15), 2, np.zeros(15)], np.full(30, 9.0)],
    ids=["wide scatter", "one small miss among none", "a large steady error"],
)
def test_ordinary_errors_all_stay_in_the_bias(product, errors):
    configure(product)
    observed, forecasts = with_daily_errors(errors)
    refresh(product, observed, forecasts)
    assert_same(bias_table(product), slow_bias(observed, forecasts))


def test_calibrated_is_raw_plus_the_bias_known_when_the_vintage_came(product):
    configure(product)
    observed = scattered(weather_rows("2023-10-15", "2023-11-10"), 9)
    forecasts = vintages("2023-10-15", "2023-11-07")
    refresh(product, observed, forecasts)
    bias, expected = slow_bias(observed, forecasts), {}
    for (issued_at, moment), raw in both_temperatures(forecasts, "issued_at", "time").items():
        issued, local = issued_at.astimezone(ZONE), moment.astimezone(ZONE)
        first_use = issued.date() + (issued.time() > time(9)) * DAY
        lead = max((local.date() - first_use).days, 0)
        expected[issued_at, moment] = [lead, *raw, *(raw + bias.get((issued.date(), lead, local.hour), [0, 0])[:2])]
    columns = ["lead_days", *BOTH, *(f"calibrated_{name}" for name in BOTH)]
    assert_same(stored(product, "temperature_forecast", ["issued_at", "time"], columns), expected)


def test_three_hourly_forecasts_are_calibrated_at_their_own_hours(product):
    configure(product, zone="Asia/Taipei")
    observed = scattered(weather_rows("2023-05-01", "2023-06-05", zone="Asia/Taipei"), 10)
    forecasts = vintages("2023-05-01", "2023-06-05", "Asia/Taipei")
    forecasts = forecasts[forecasts.time.dt.hour % 3 == 0]
    refresh(product, observed, forecasts)
    assert_same(raw_forecasts(product), both_temperatures(forecasts, "issued_at", "time"))
    assert_same(bias_table(product), slow_bias(observed, forecasts, "Asia/Taipei"))


def bulletins(first, last, zone=ZONE, station="s", bias=0.0):
    """As a weather bureau issues them: 3-hourly to the end of tomorrow, and a low and a high for each of eight days."""
    rows = forecast_rows(first, last, 8, station, zone, bias)
    local = rows.time.dt.tz_convert(zone)
    lead = local.dt.tz_localize(None).dt.normalize() - rows.issued_at.dt.tz_convert(zone).dt.tz_localize(None)
    days = rows.assign(date=local.dt.date).groupby(["issued_at", "date", "station"]).temperature
    daily = days.agg(temperature_min="min", temperature_max="max").reset_index()
    return rows[(lead < DAY) & (local.dt.hour % 3 == 0)], daily


@pytest.mark.parametrize(
    ("zone", "issue"), [(ZONE, "2023-03-22"), (ZONE, "2023-10-25"), ("Australia/Adelaide", "2023-03-29")]
)
def test_lows_and_highs_continue_the_timed_forecast_as_an_hourly_curve(product, zone, issue):
    configure(product, zone=zone)
    first = date.fromisoformat(issue)
    timed, daily = bulletins(first, first + DAY, zone)
    refresh(product, None, timed, daily)
    curve = product.sql("select time, local_time, temperature from temperature_forecast order by time")
    hours = times(first, first + 8 * DAY, "1h", zone)
    assert list(curve.time) == [*timed.time, *hours[hours > timed.time.max()]]
    np.testing.assert_allclose(curve.temperature[: len(timed)], timed.temperature)
    on_the_clock = curve.groupby("local_time").temperature.last()
    for day in daily[2:].itertuples():
        dawn, afternoon = (datetime.combine(day.date, time(hour)) for hour in (6, 15))
        assert on_the_clock[[dawn, afternoon]].tolist() == pytest.approx([day.temperature_min, day.temperature_max])
        assert on_the_clock[dawn:afternoon].is_monotonic_increasing
        assert on_the_clock[afternoon : dawn + DAY].is_monotonic_decreasing
    assert curve.temperature[len(timed) :].diff().abs().max() < 2.5


def test_spm_follows_lows_and_highs_out_to_day_7(product):
    configure(product)
    product.ingest("load", load_rows("2023-01-01", "2023-03-23"))
    refresh(product, weather_rows("2023-01-01", "2023-03-23"), *bulletins("2023-02-10", "2023-03-23", bias=3))
    product.run("forecast", "--as-of", "2023-03-22T09:00")
    rows = product.sql("select time, lead_days, load, model, weather, fallback from forecast_latest order by time")
    assert set(zip(rows.model, rows.weather, rows.fallback, strict=True)) == {("spm", "calibrated", None)}
    assert rows.groupby("lead_days").size().tolist() == [15, 24, 24, 24, 23, 24, 24, 24]
    rows["actual"] = load_at(pd.DatetimeIndex(rows.time), noise=0).to_numpy()
    # Ignoring the forecasts' 3 °C bias would cost 3.6%.
    assert max(mape(day.load, day.actual) for _, day in rows.groupby("lead_days")) < 2


def assert_same_features(product, other):
    calibrated = ["temperature_forecast", ["issued_at", "time"], [f"calibrated_{name}" for name in BOTH]]
    for read in (system_temperature, raw_forecasts, bias_table, lambda source: stored(source, *calibrated)):
        assert_same(read(product), read(other))


@pytest.mark.parametrize(("zone", "seed"), [("America/Los_Angeles", 0), ("Australia/Adelaide", 1)])
def test_refreshing_after_random_pieces_and_revisions_equals_one_full_refresh(product, spare, zone, seed):
    first, last, random = "2023-01-01", "2023-05-01", np.random.default_rng(seed)
    observed = two_stations(lambda name: weather_rows(first, last, name, zone)).sample(frac=0.9, random_state=seed)
    observed.loc[observed.index % 5 == 0, "humidity"] = np.nan
    (timed_a, daily), (timed_b, _) = (bulletins(first, last, zone, name, bias=1) for name in "ab")
    timed = pd.concat([timed_a, timed_b.assign(issued_at=timed_b.issued_at + HOUR)], ignore_index=True)
    daily = daily[daily.date < daily.issued_at.dt.date + 4 * DAY]
    inputs = [
        ("load", regional_load(first, last, zone), "time", "load"),
        ("weather", observed.sort_index(), "time", "temperature"),
        ("weather-forecast", timed, "issued_at", "temperature"),
        ("weather-forecast", daily, "issued_at", "temperature_max"),
    ]
    pieces, revisions = [], []
    for kind, rows, key, value in inputs:
        start = rows[key].min() + random.uniform(1, 50) * DAY
        wrong = rows[key].between(start, start + 2 * DAY)
        revisions.append((kind, rows[wrong]))
        cuts = rows[key].sample(2, random_state=seed + len(pieces))
        first_given = rows.assign(**{value: rows[value] + 2 * wrong})
        pieces += [(kind, piece) for _, piece in first_given.groupby(sum(rows[key] > cut for cut in cuts))]
    configure(product, BY_ENERGY, zone)
    for kind, rows in [pieces[i] for i in random.permutation(len(pieces))] + revisions:
        product.ingest(kind, rows)
        product.run("features", "--series", "x")
    upgrade(spare.url)
    configure(spare, BY_ENERGY, zone)
    for kind, rows, *_ in inputs:
        spare.ingest(kind, rows)
    spare.run("features")
    assert_same_features(product, spare)


def test_a_refresh_leaves_the_energy_shares_at_its_edge_whole(product):
    zone = "America/Los_Angeles"
    configure(product, BY_ENERGY, zone)
    product.ingest("load", regional_load("2023-01-01", "2023-02-10", zone))
    refresh(product, two_stations(lambda name: weather_rows("2023-01-01", "2023-02-10", name, zone)))
    shares = "select weight from loadahead_private.area_share order by date, region"
    before = product.sql(shares).weight
    vintage = forecast_rows("2023-01-20", "2023-01-21", 2, "a", zone)
    refresh(product, None, vintage.assign(issued_at=pd.Timestamp("2023-01-20 00:00", tz="UTC")))
    np.testing.assert_allclose(product.sql(shares).weight, before)
