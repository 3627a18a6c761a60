"""loadahead.toml, and what `apply` does with it."""

import re
from datetime import time, timedelta
from pathlib import Path

import pytest

from loadahead.config.file import parse_config, read_config
from loadahead.config.limits import DatedLimit
from loadahead.config.schema import Change, Region, SeriesConfig, SpecialDays, Station
from loadahead.errors import InputError
from synthetic import forecast_rows, load_rows, weather_rows

PAGE = (Path(__file__).parents[2] / "docs/reference/configuration.md").read_text("utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]
X = '[series.x]\ntimezone = "Europe/Berlin"\n'
CHEAP = X + 'models = ["seasonal_naive"]\n'


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_config(text)
    return str(caught.value)


def test_a_zone_is_all_that_a_series_needs():
    series = parse_config(X).series["x"]
    assert (series.interval, series.measured_every) == (timedelta(hours=1), timedelta(hours=1))
    assert (series.issue_time, series.load_delay) == (time(9), timedelta(0))
    assert (series.models, series.nowcast_models) == (["blend"], ["adaptive"])


@pytest.mark.parametrize(
    ("entries", "said"),
    [
        ('"y", "y"', "'y' is listed twice"),
        ('"y", { series = "y", from = 2025-07-01 }', "listed without dates and from 2025-07-01, which overlap"),
        ('{ series = "y", from = 2025-07-01 }, { series = "y", to = 2025-07-01 }', "Both dates are included"),
        ('{ series = "y", from = 2025-07-02, to = 2025-07-01 }', "'y' leaves before it joins"),
        ('{ series = "y", from = 2025-07-01T06:00:00 }', "is not a date"),
        ('{ series = "y", until = 2025-07-01 }', "unknown key 'until'"),
        ('{ series = "yy", to = 2025-07-01 }', "unknown series 'yy'"),
        ('{ series = "x", to = 2025-07-01 }', "goes round in a circle"),
        ("{ from = 2025-07-01 }", "sum_of.0.series is missing"),
        ("7", "a name in quotes"),
    ],
)
def test_a_bad_member_is_refused(entries, said):
    assert said in refusal(f"{X}sum_of = [{entries}]\n{X.replace('.x', '.y')}")


def test_a_series_overrides_the_defaults_key_by_key_and_setting_by_setting():
    config = parse_config("""
        [defaults]
        timezone = "UTC"
        holidays = "us-california"
        stations = ["a"]
        settings.rnn = { units = 8, layers = 2 }
        [series.plain]
        [series.own]
        holidays = ""
        regions.north = { weight = 1, stations = ["b"] }
        settings.rnn.units = 20
    """)
    plain, own = config.series.values()
    assert (plain.holidays, plain.stations, plain.settings) == ("US-CA", ["a"], {"rnn": {"units": 8, "layers": 2}})
    assert (own.holidays, own.stations, own.settings) == (None, [], {"rnn": {"units": 20, "layers": 2}})


@pytest.mark.parametrize("clock", ['"07:30"', '"7:30"', '"07:30:00"', "07:30:00"])
def test_an_issue_time_may_be_text_or_a_toml_time(clock):
    assert parse_config(f"{X}issue_time = {clock}").series["x"].issue_time == time(7, 30)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"), [("", "utf-8"), ("\ufeff", "utf-8"), ("\ufeff", "utf-16-le"), ("\ufeff", "utf-16-be")]
)
def test_a_byte_order_mark_and_any_line_ends_just_work(tmp_path, mark, encoding, line_end):
    text = f'{X}stations = ["Köln", "臺北"]  # both\n'
    (path := tmp_path / "loadahead.toml").write_bytes((mark + text.replace("\n", line_end)).encode(encoding))
    assert read_config(path) == parse_config(text)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le"])
def test_a_file_in_an_unmarked_encoding_is_refused_with_the_way_out(tmp_path, encoding):
    (path := tmp_path / "loadahead.toml").write_bytes(f'{X}stations = ["Köln"]'.encode(encoding))
    with pytest.raises(InputError, match=r"line 3.*Save the file as UTF-8"):
        read_config(path)


@pytest.mark.parametrize(
    ("text", "wrong", "right"),
    [
        (X + 'intervall = "1h"', "series.x: unknown key 'intervall'", "interval"),
        ('[defaults]\nholiday = "DE"\n' + X, "defaults: unknown key 'holiday'", "holidays"),
        ("[default]\n" + X, "'default'", "defaults"),
        (X + 'regions.n = { wieght = 1, stations = ["a"] }', "series.x.regions.n: unknown key 'wieght'", "weight"),
        (X + "[stations.a]\nlattitude = 1", "stations.a: unknown key 'lattitude'", "latitude"),
        (X + 'special_days = [{ form = 2024-01-01, name = "a" }]', "'form'", "from"),
        ('[series.x]\ntimezone = "Europe/Berln"', "'Europe/Berln'", "Europe/Berlin"),
        ('[series.x]\ntimezone = "europe/istanbul"', "'europe/istanbul'", "Europe/Istanbul"),
        ('[defaults]\ntimezone = "New York"\n[series.x]', "defaults.timezone", "America/New_York"),
        ('[series.x]\ntimezone = "utc"', "'utc'", "UTC"),
        (X + 'holidays = "Germany"', "'Germany'", "DE"),
        (X + 'holidays = "AU-VICT"', "'VICT'", "VIC"),
        (X + 'models = ["blend", "spn"]', "'spn'", "spm"),
        ('[defaults]\nmodels = ["blnd"]\n' + X, "defaults: `models`", "blend"),
        (X + 'nowcast_models = ["persistance"]', "'persistance'", "persistence"),
        (X + "settings.rn.units = 3", "'rn'", "rnn"),
        (X + "settings.rnn.unit = 3", "'unit'", "units"),
        (X + 'sum_of = ["nort"]\n[series.north]\ntimezone = "UTC"', "'nort'", "north"),
    ],
)
def test_an_unknown_word_is_named_with_the_nearest_right_one(text, wrong, right):
    message = refusal(text)
    assert wrong in message
    assert f"Did you mean {right!r}?" in message


@pytest.mark.parametrize("zone", ["PST", "IST", "AEST", "GMT+8", "UTC-5", "Asia/Mumbai", "Eastern Standard Time"])
def test_no_zone_is_offered_that_only_looks_alike(zone):
    assert refusal(f'[series.x]\ntimezone = "{zone}"').endswith("such as Europe/Madrid or America/New_York.")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "Add a table such as [series.north]"),
        ('[[series]]\nname = "x"', "a table of its own"),
        ("[series.x]", "series.x.timezone is missing"),
        ('[series.x]\ntimezone = "CET"', "Europe/Brussels"),
        ('[series." x"]\ntimezone = "UTC"', "cannot be a name"),
        (X + "interval = 15min", "line 3, column 14). The line reads 'interval = 15min'"),
        (X + "stations = [“a”]", "Use straight quotes"),
        (X + "interval = 15", "'15' is not a duration"),
        (X + 'interval = "7min"', "must divide an hour"),
        (X + 'interval = "2h"', "must divide an hour"),
        (X + 'measured_every = "25min"', "must divide `interval`"),
        (X + 'measured_every = "0min"', "must divide `interval`"),
        (X + 'load_delay = "99999w"', "at most 365d"),
        (X + 'issue_time = "24:00"', "not a local clock time"),
        (X + 'issue_time = "9:5"', "not a local clock time"),
        (X + "limit = true", "series.x.limit: this must be a number"),
        (X + 'limit = "1,200"', "series.x.limit: this must be a number"),
        (X + "limit = nan", "finite"),
        (X + "limit = 3\nlimit_low = 3", "`limit_low`, 3, must be below `limit`, 3"),
        (X + "limits = [{ from = 06-01, to = 09-30, high = 1 }]", "month and day in quotes"),
        (X + 'limits = [{ from = "06-01", to = "30-09", high = 1 }]', "limits.0.to: 30-09 is not a day"),
        (X + 'limits = [{ from = "06-01", high = 1 }]', "needs both `from` and `to`"),
        (X + 'limits = [{ from = "06-01", to = 2025-09-30, high = 1 }]', "a year in both"),
        (X + "limits = [{ from = 2025-06-01, to = 2025-05-31, high = 1 }]", "on or after"),
        (X + "limits = [{ from = 2025-06-01 }]", "give `high`, `low` or both"),
        (X + "limits = [{ from = 2025-06-01, high = 1, low = 2 }]", "`low` must be below `high`"),
        (X + "limits = [{ high = 1 }]", "give `from` and `to`"),
        (X + "limits = [{ from = 2025-06-01, low = 1 }, { to = 2025-06-01, low = 2 }]", "which overlap"),
        (
            X + 'limits = [{ from = "11-01", to = "03-31", high = 1 }, { from = "03-31", to = "05-31", high = 2 }]',
            "`high` is set from 1 November to 31 March and from 31 March to 31 May, which overlap",
        ),
        (X + "alert_days = 1.5", "whole number of days"),
        (X + "alert_days = -1", "whole number of days"),
        (X + 'stations = "a"', "series.x.stations: this must be a list"),
        (X + 'stations = ["a", "a"]', "listed twice"),
        (X + "models = []", "must not be empty"),
        (X + 'models = ["persistence"]', "no day-ahead model 'persistence'"),
        (X + 'blend_with = ["blend"]', "not 'blend'"),
        (X + "settings.rnn.units = 0", "units must be from 1"),
        (X + 'stations = ["a"]\nregions.n = { weight = 1, stations = ["a"] }', "not both"),
        (X + 'regions.n = { stations = ["a"] }', "either a `weight`, or a `series`"),
        (X + 'regions.n = { weight = 0, stations = ["a"] }', "greater than 0"),
        (X + 'regions.n = { series = "y", stations = ["a"] }', "unknown series 'y'"),
        (X + 'regions = { n = { series = "x", stations = ["a"] }, s = { weight = 1, stations = ["b"] } }', "every"),
        (X + 'special_days = [{ from = 2024-02-02, to = 2024-02-01, name = "a" }]', "on or after"),
        (X + 'special_days = [{ from = "01/02/2024", name = "a" }]', "Write it like 2024-07-24"),
        (X + 'special_days = [{ from = 0, name = "a" }]', "not a date"),
        (X + 'special_days = [{ from = 0224-07-24, name = "a" }]', "out of range"),
        (X + "[stations.a]\nlatitude = 25", "both `latitude` and `longitude`"),
        (X + "[stations.a]\nlatitude = 121.5\nlongitude = 25", "stations.a.latitude"),
        (X + 'sum_of = ["y"]\n[series.y]\ntimezone = "UTC"', "the same `timezone`"),
    ],
)
def test_a_wrong_value_is_refused_with_the_reason(text, message):
    assert message in refusal(text)


@pytest.mark.parametrize("names", ["a", "ab", "abc"])
def test_totals_cannot_go_round_in_a_circle(names):
    tables = [f'[series.{name}]\nsum_of = ["{names[n - 1]}"]' for n, name in enumerate(names)]
    circle = refusal("\n".join(['[defaults]\ntimezone = "UTC"', *tables])).partition("in a circle: ")[2]
    assert set(circle.rstrip(".").split(" -> ")) == set(names)


def test_the_documentation_names_every_key():
    for table in (SeriesConfig, DatedLimit, Change, Region, SpecialDays, Station):
        for name, field in table.model_fields.items():
            assert f"`{field.alias or name}`" in PAGE


def test_applying_the_documented_example_twice_changes_nothing_the_second_time(product):
    assert {"station taipei: added", "series taiwan: added"} <= set(product.apply(EXAMPLE).splitlines())
    product.run("features")
    assert product.apply(EXAMPLE) == "Nothing changed.\n"
    assert product.value("select count(*) from loadahead_private.change where topic <> 'score'") == 0


def test_another_spelling_of_the_same_configuration_changes_nothing(product):
    product.apply(X + 'holidays = "DE"\nlimit = 900')
    respelled = X + 'interval = "60min"\nissue_time = "9:00"\nholidays = "de"\nlimit = "900.0"'
    assert product.apply(respelled) == "Nothing changed.\n"


def test_apply_says_what_changed(product):
    product.apply(X + 'stations = ["a"]\n[series.old]\ntimezone = "UTC"')
    changes = product.apply(X + 'stations = ["a", "b"]\nlimit = 900\n[stations.a]\nlatitude = 52\nlongitude = 13')
    assert changes.splitlines() == [
        "station a: coordinates changed",
        "station b: added",
        'series x: stations changed from ["a"] to ["a", "b"]',
        "series x: limit changed from null to 900.0",
        "series old: no longer listed, so jobs skip it; its data stay",
    ]


def test_a_series_that_comes_back_changed_is_said_to_be_both(product):
    product.apply(X)
    product.apply('[series.y]\ntimezone = "UTC"')
    changes = product.apply(X + "limit = 5").splitlines()
    assert changes[:2] == ["series x: restored", "series x: limit changed from null to 5.0"]


def test_a_refused_file_stores_nothing(product):
    path = product.write("loadahead.toml", X + '[series.y]\ntimezone = "Mars"')
    assert "series.y.timezone" in product.refuse("apply", path)
    assert "Cannot read" in product.refuse("apply", path.with_name("absent.toml"))
    assert product.sql("select * from series").empty


def test_no_change_of_configuration_drops_data(product):
    original = CHEAP + 'stations = ["s"]'
    product.apply(original)
    product.ingest("load", load_rows("2023-05-01", "2023-05-12"))
    product.ingest("weather", weather_rows("2023-05-01", "2023-05-12"))
    product.ingest("weather-forecast", forecast_rows("2023-05-05", "2023-05-10", 2))
    product.run("run", "--as-of", "2023-05-09T09:00", "--days-ahead", 1)
    product.run("score")

    def contents(views):
        return [product.sql(f"select v::text from {view} v order by 1").v.tolist() for view in views]

    given, derived = ["load", "weather", "weather_forecast", "forecast"], ["temperature_forecast", "accuracy_daily"]
    before = contents(given + derived)
    assert all(before)
    for other in ('[series.y]\ntimezone = "UTC"', X + 'interval = "15min"\nstations = ["t"]', X):
        product.apply(other)
        product.run("score")
        assert contents(given) == before[: len(given)]
    product.apply(original)
    product.run("score")
    assert contents(given + derived) == before


def test_new_weights_apply_to_the_weather_that_is_already_stored(product):
    product.apply(X + 'stations = ["a", "b"]')
    for station, celsius in (("a", 10), ("b", 20)):
        product.ingest("weather", weather_rows("2023-05-01", "2023-05-02", station).assign(temperature=celsius))
    for weight, expected in [(1, 15), (3, 12.5)]:
        north = f'regions.n = {{ weight = {weight}, stations = ["a"] }}\n'
        product.apply(X + north + 'regions.s = { weight = 1, stations = ["b"] }')
        product.run("features")
        assert product.sql("select temperature from system_temperature").temperature.tolist() == [expected] * 24
