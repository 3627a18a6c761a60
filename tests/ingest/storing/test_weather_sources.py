"""Each provider's weather forecasts are kept apart."""

import pandas as pd
import pytest

HOURS = pd.date_range("2024-06-17", periods=12, freq="h", tz="UTC")
DAILY = pd.DataFrame({"issued_at": HOURS[:1], "date": "2024-06-18", "station": "s", "temperature_min": 8})
BY_COLUMN = ("--column", "source=source")


@pytest.fixture
def site(product):
    product.apply('[series.x]\ntimezone = "UTC"\nstations = ["s"]\n')
    return product


def forecast(temperature, hours_earlier=0, **more):
    issued_at = HOURS[0] - pd.Timedelta(hours=hours_earlier)
    return pd.DataFrame({"issued_at": issued_at, "time": HOURS, "station": "s", "temperature": temperature, **more})


def attempt(site, rows, *options):
    return site.attempt("ingest", "weather-forecast", "-", *options, stdin=rows.to_csv(index=False))


def stored(site, view="weather_forecast", column="temperature"):
    return site.sql(f"select distinct source, {column} from {view} order by 1, 2").values.tolist()


def system_forecast(site):
    site.run("features")
    return site.sql("select distinct source, temperature from temperature_forecast order by 1, 2").values.tolist()


def test_a_second_provider_revises_nothing_of_the_first_and_is_undone_alone(site):
    assert "Source" not in attempt(site, forecast(10)).output
    second = attempt(site, forecast(20), "--source", "acme")
    assert "Source: acme (new).\nRows: 12 new, 0 revised" in second.stdout
    assert "source acme is new, beside default" in second.stderr
    assert "overlaps" not in second.stderr
    third = attempt(site, forecast(30), "--source", "ACME")
    assert "Source: acme.\nRows: 0 new, 12 revised" in third.stdout
    assert ("overlaps" in third.stderr, "is new" in third.stderr) == (True, False)
    assert stored(site) == [["acme", 30], ["default", 10]]
    assert stored(site, "weather_forecast_revisions") == [["acme", 20]]
    assert site.sql("select weather_source from imports order by id").values.ravel().tolist() == [
        "default",
        "acme",
        "acme",
    ]
    site.run("ingest", "undo", 3, 1)
    assert stored(site) == [["acme", 20]]


def test_a_mistyped_name_among_the_right_ones_is_warned_of(site):
    site.ingest("weather-forecast", forecast(10), "--source", "acme")
    rows = forecast(10, source=["acme.", *["acme"] * 11])
    assert "source acme. is new, beside acme." in attempt(site, rows, *BY_COLUMN).stderr


def test_daily_forecasts_are_kept_apart_too(site):
    site.ingest("weather-forecast", DAILY.assign(temperature_max=15))
    site.ingest("weather-forecast", DAILY.assign(temperature_max=16), "--source", "acme")
    site.ingest("weather-forecast", DAILY.assign(temperature_max=17), "--source", "acme")
    assert stored(site, "weather_forecast_daily", "temperature_max") == [["acme", 17], ["default", 15]]
    site.run("ingest", "undo", 3)
    assert stored(site, "weather_forecast_daily", "temperature_max") == [["acme", 16], ["default", 15]]


def test_repeating_one_providers_files_does_not_tie_down_the_import_of_another(site):
    site.ingest("weather-forecast", forecast(10, 6))
    site.ingest("weather-forecast", forecast(20), "--source", "acme")
    site.ingest("weather-forecast", forecast(10))
    site.ingest("weather-forecast", pd.concat([forecast(10, 6), forecast(10)]))
    site.run("ingest", "undo", 2)
    assert stored(site) == [["default", 10]]


def test_a_dry_run_or_an_undone_import_leaves_a_name_new(site):
    assert "acme (new)" in site.ingest("weather-forecast", forecast(10), "--source", "acme", "--dry-run")
    assert "acme (new)" in site.ingest("weather-forecast", forecast(10), "--source", "acme")
    site.run("ingest", "undo", site.value("select max(id) from imports"))
    assert "acme (new)" in site.ingest("weather-forecast", forecast(10), "--source", "acme")


def test_a_column_names_each_rows_source_so_that_an_export_comes_back(site):
    rows = pd.concat([forecast(10, source=""), forecast(20, source="o'neil; --", temperature_spread=1.3)])
    assert "holds several sources" in attempt(site, rows.assign(source=[*"ab"] * 12), "--source", "a").stderr
    site.ingest("weather-forecast", rows)
    assert stored(site) == [["default", 10], ["o'neil; --", 20]]
    exported = site.run("sql", "select * from weather_forecast", "--format", "csv")
    assert "0 new, 0 revised, 24 unchanged" in site.run("ingest", "weather-forecast", "-", stdin=exported)


@pytest.mark.parametrize(
    ("more", "options"),
    [
        ({"source": "https://weather.example/feed"}, []),
        ({"source": "manual"}, []),
        ({"source": ["default", *["x" * 300] * 11]}, []),
        ({"source": [f"run {number}" for number in range(12)]}, ["--source", "default"]),
        ({"source": "gfs", "temperature_spread": 1}, ["--column", "source=skip"]),
        ({"source": "SN18700", "station": None}, ["--map", "SN18700=s"]),
    ],
)
def test_a_column_of_that_name_may_mean_something_else(site, more, options):
    site.ingest("weather-forecast", forecast(10, **more).dropna(axis=1), *options)
    assert stored(site) == [["default", 10]]


def test_a_column_that_is_not_read_says_how_to_have_it_read(site):
    first = attempt(site, forecast(10, source="manual"))
    assert "'source' is not read; if it names providers, pass --column source=source" in first.stdout
    assert not first.stderr
    rows = pd.concat([forecast(11, 6, source="a"), forecast(12, 6, source="b")])
    assert "pass --column HEADER=source" in attempt(site, rows).stderr
    site.ingest("weather-forecast", rows, *BY_COLUMN)
    assert stored(site) == [["a", 11], ["b", 12], ["default", 10]]
    warning = attempt(site, forecast(10, source="B")).stderr
    assert "names b, but without --column source=source its rows go to default. If that is a mistake" in warning
    assert not attempt(site, forecast(10, source="b"), "--source", "b").stderr


def test_a_low_and_a_high_in_rows_of_their_own_may_differ_in_their_source(site):
    rows = DAILY.assign(temperature_max=15).melt(["issued_at", "date", "station"], var_name="parameter")
    site.ingest("weather-forecast", rows.assign(source=["model", "manual"]))
    assert stored(site, "weather_forecast_daily", "temperature_max") == [["default", 15]]


def test_bad_names_store_nothing(site):
    for name in ("", " acme", "a\tb", "x" * 201):
        assert "cannot be a name" in attempt(site, forecast(10), "--source", name).stderr
    assert "cannot name a source" in attempt(site, forecast(10, source="x" * 201), *BY_COLUMN).stderr
    runs = pd.concat(forecast(10, hours, source=f"run {hours}") for hours in range(24))
    assert "more than 20 new sources" in attempt(site, runs, *BY_COLUMN).stderr
    assert stored(site) == []


def test_prune_lets_no_provider_supersede_another(site):
    rows = [forecast(10, 3, source="a"), forecast(11, 2, source="a"), forecast(12, 1, source="b")]
    site.ingest("weather-forecast", pd.concat(rows), *BY_COLUMN)
    before = system_forecast(site)
    site.run("prune")
    assert stored(site) == [["a", 11], ["b", 12]]
    assert system_forecast(site) == before[1:]


def test_a_backup_keeps_the_sources(site, spare):
    site.ingest("weather-forecast", pd.concat([forecast(10, source="a"), forecast(20, source="b")]), *BY_COLUMN)
    site.run("db", "backup", site.folder / "backup.zip")
    spare.run("db", "restore", site.folder / "backup.zip")
    spare.ingest("weather-forecast", forecast(30), "--source", "c")
    assert stored(spare) == [["a", 10], ["b", 20], ["c", 30]]


def test_the_default_source_can_be_named_and_still_takes_what_names_none(site):
    site.ingest("weather-forecast", forecast(10, 12))
    assert "imported without a source still go to it" in site.run("weather-source", "rename", "default", "acme")
    assert "Source: acme." in site.ingest("weather-forecast", forecast(11, 6))
    assert not attempt(site, forecast(12), "--source", "acme").stderr
    assert stored(site) == [["acme", 10], ["acme", 11], ["acme", 12]]
    assert "Did you mean 'acme'" in site.refuse("weather-source", "rename", "acne", "b")
    assert "cannot be a name" in site.refuse("weather-source", "rename", "acme", "")


def test_two_names_of_one_provider_are_joined_and_their_imports_can_still_be_undone(site):
    site.ingest("weather-forecast", pd.concat([forecast(10, 12), forecast(11, 6)]))
    site.ingest("weather-forecast", pd.concat([forecast(9, 6), forecast(12)]), "--source", "acme")
    system_forecast(site)
    assert "pass --join" in site.refuse("weather-source", "rename", "default", "acme")
    assert "issued at 2024-06-16 18:00" in site.refuse("weather-source", "rename", "default", "acme", "--join")
    site.ingest("weather-forecast", pd.concat([forecast(11, 6), forecast(13)]), "--source", "acme")
    site.run("weather-source", "rename", "default", "acme", "--join")
    assert stored(site) == system_forecast(site) == [["acme", 10], ["acme", 11], ["acme", 13]]
    site.run("ingest", "undo", 3)
    assert stored(site) == [["acme", 10], ["acme", 11], ["acme", 12]]


@pytest.mark.parametrize(("name", "left"), [("a", [["b", 20]]), ("b", [["a", 11]])])
def test_a_deleted_source_leaves_the_others_as_they_were(site, name, left):
    site.run("weather-source", "rename", "default", "a")
    site.ingest("weather-forecast", pd.concat([forecast(10, source="a"), forecast(20, source="b")]), *BY_COLUMN)
    site.ingest("weather-forecast", forecast(11), "--source", "a")
    system_forecast(site)
    assert "Nothing was deleted" in site.refuse("weather-source", "delete", name)
    assert "with 12 forecast values" in site.run("weather-source", "delete", name, "--yes")
    assert stored(site) == system_forecast(site) == left
    assert site.value("select count(distinct source_id) from loadahead_private.area_forecast") == 1
    assert name not in site.sql("select source from weather_forecast_revisions").source.tolist()
    assert f"{name} (new)" in site.ingest("weather-forecast", forecast(10), "--source", name)
