"""Series that are forecast together get what each gets alone, and none fails or waits for another."""

import re

import pandas as pd

from installation import start, wait_for
from synthetic import ZONE, forecast_rows, load_rows, weather_rows

# Neighbours differ in one thing that a forecast rests on, so that whatever is wrongly shared shows.
FLEET = {
    "plain": "",
    "adjusted": "models = ['blend', 'vanilla']",
    "gappy": "",
    "holidays": "special_days = [{name = 'fair', kind = 'event', from = 2024-03-12, to = 2024-03-21}]",
    "late": "load_delay = '3h'",
    "corrected": "",
    "leaning": "stations = ['north', 'south']",
    "part": "stations = ['south']",
    "other_part": "stations = ['south']",
}
VIEWS = {
    "forecast": "series, model, issued_at, time, published, load, p10, p90, fallback",
    "forecast_latest": "series, time, issued_at, load",
    "forecast_day_ahead": "series, time, issued_at, load",
    "forecast_hindsight": "series, issued_at, time, load",
    "accuracy_daily": "series, model, date, lead_days, samples, mae",
    "accuracy_monthly": "series, model, month, lead_days, samples, mae",
}


def run_words(day):
    return "run", "--as-of", f"2024-03-{day}T09:00", "--days-ahead", "2"


def install_fleet(product):
    series = "".join(f"[series.{name}]\n{settings}\n" for name, settings in FLEET.items())
    total = "[series.total]\nsum_of = ['part', 'other_part']"
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\nstations = ['north']\n{series}{total}")
    span = ("2024-02-01", "2024-03-22")
    load = pd.concat(load_rows(*span, series=name, seed=seed) for seed, name in enumerate(FLEET))
    product.ingest("load", load[(load.series != "gappy") | (load.time.dt.day % 5 > 0)])
    for station, bias in (("north", 0), ("south", 6)):
        product.ingest("weather", weather_rows(*span, station))
        product.ingest("weather-forecast", forecast_rows("2024-03-15", "2024-03-21", station=station, bias=bias))


def test_a_batch_gives_what_its_series_get_alone(product, spare):
    install_fleet(product)
    product.run(*run_words(19))
    product.sql("select adjust_forecast('adjusted', '2024-03-21', '2024-03-23', 'A strike', 0.5)")
    product.ingest("load", load_rows("2024-03-05", "2024-03-15", series="corrected", zone="Asia/Tokyo"), "--force")
    backup = product.folder / "backup.zip"
    product.run("db", "backup", backup)
    spare.run("db", "restore", backup)

    product.run(*run_words(20))
    # One member of a hierarchy stands for all.
    for name in [name for name in FLEET if name != "other_part"]:
        spare.run(*run_words(20), "--series", name)

    for view, columns in VIEWS.items():
        together, alone = (one.sql(f"select {columns} from {view} order by {columns}") for one in (product, spare))
        assert len(alone), view
        pd.testing.assert_frame_equal(together, alone, check_exact=True, obj=view)
    newest = product.sql("select series, max(load) as peak from forecast_latest where time > '2024-03-22' group by 1")
    assert set(newest.series[newest.peak < 0.6 * newest.peak.median()]) == {"adjusted"}


def install_three(product, model="seasonal_naive"):
    names = ("a", "b", "c")
    tables = "".join(f"[series.{name}]\n" for name in names)
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\nmodels = ['{model}']\n{tables}")
    product.ingest("load", pd.concat(load_rows("2024-02-25", "2024-03-22", series=name) for name in names))
    product.run(*run_words(19))


def issued(product):
    return set(product.sql("select distinct series from forecast where issued_at > '2024-03-20'").series)


def test_a_series_that_the_server_refuses_fails_alone(product):
    install_three(product)
    refused = product.value("select id from loadahead_private.series where name = 'b'")
    product.sql(f"alter table loadahead_private.run add constraint no_b check (series_id <> {refused}) not valid")
    result = product.attempt(*run_words(20))
    assert result.exit_code
    assert re.search("b: .*no_b", result.stderr)
    assert issued(product) == {"a", "c"}


def test_a_series_that_someone_has_locked_does_not_hold_up_those_before_it(product, connection):
    install_three(product)
    with connection.transaction():
        connection.execute("select lock_hierarchy('publishing', id) from series where name = 'c'")
        job = start(product, *run_words(20))
        wait_for(lambda: issued(product) == {"a", "b"})
    assert (job.communicate()[1], job.returncode) == ("", 0)
    assert issued(product) == {"a", "b", "c"}


def test_a_damaged_entry_is_left_out_of_the_track_record(product):
    install_three(product, "blend")
    for day, damage in ((17, "substr(track_record, 1, length(track_record) - 4)"), (18, "'\\x00ff'")):
        product.sql(f"update loadahead_private.run set track_record = {damage} where issued_at::date = '2024-03-{day}'")
    product.run(*run_words(20))
    assert issued(product) == {"a", "b", "c"}
    assert product.value("select count(*) from forecast_notes where cause <> 'young'") == 0


IN_BATCHES = """
    class Mine(Model):
        def predict(self, fit, inputs):
            return self.predict_many([fit], [inputs])[0]

        def predict_many(self, fits, inputs):
            names = "".join(one.series.name for one in inputs)
            if {refused!r} in names:
                raise RuntimeError("out of memory")
            return [Prediction(np.full(len(one.horizon), one.load.iloc[-1]), None, names) for one in inputs]
"""


def with_a_model_in_batches(product, site, refused):
    """Each of its forecasts names the series that it was called with."""
    site.install("mine", IN_BATCHES.format(refused=refused), ["last"])
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\nmodels = ['last']\n[series.a]\n[series.b]\n[series.c]")
    rows = [load_rows("2024-03-14", "2024-03-22", series=name, scale=n) for n, name in enumerate("abc", 1)]
    product.ingest("load", pd.concat(rows))


def test_a_model_that_works_in_batches_gets_all_series_in_one_call_live_and_in_a_backtest(product, site):
    with_a_model_in_batches(product, site, refused="z")
    product.run(*run_words(20))
    product.run("backtest", "--name", "b", "--model", "last", "--from", "2024-03-20", "--to", "2024-03-20")
    runs = product.sql("select distinct backtest, series, fallback, load from forecast order by 1, 2")
    assert runs.fallback.tolist() == 6 * ["abc"]
    assert (runs.load / runs.load[0]).round(6).tolist() == 2 * [1, 2, 3]


def test_a_series_that_breaks_such_a_model_falls_back_alone(product, site):
    with_a_model_in_batches(product, site, refused="b")
    product.run(*run_words(20))
    a, b, c = product.sql("select distinct series, fallback from forecast order by 1").fallback
    assert (a, c) == ("a", "c")
    assert b.startswith("blend stood in; last failed: RuntimeError: out of memory")
