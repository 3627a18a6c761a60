"""A batch's routine forecasts and scores are stored at once, and equal those that each series gets alone."""

import gc
import re
import subprocess

import pandas as pd

from installation import wait_for
from loadahead.workflows.engine.history import History
from product import EXECUTABLE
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
TRANSACTIONS = """
    select s.name, r.xmin::text as id
    from loadahead_private.run r
    join loadahead_private.series s on s.id = r.series_id
    where r.issued_at > '2024-03-20' and r.model = 'blend' and r.memo is not null and r.purpose <> 'warm_up'
"""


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


def test_a_batch_gives_what_its_series_get_alone_and_stores_the_routine_ones_at_once(product, spare, monkeypatch):
    install_fleet(product)
    product.run(*run_words(19))
    product.sql("select adjust_forecast('adjusted', '2024-03-21', '2024-03-23', 'A strike', 0.5)")
    product.ingest("load", load_rows("2024-03-05", "2024-03-15", series="corrected", zone="Asia/Tokyo"), "--force")
    backup = product.folder / "backup.zip"
    product.run("db", "backup", backup)
    spare.run("db", "restore", backup)

    product.run(*run_words(20))
    monkeypatch.setattr("loadahead.workflows.engine.batches.LARGEST_BATCH", 1)
    spare.run(*run_words(20))

    for view, columns in VIEWS.items():
        together, alone = (one.sql(f"select {columns} from {view} order by {columns}") for one in (product, spare))
        assert len(alone), view
        pd.testing.assert_frame_equal(together, alone, check_exact=True, obj=view)
    newest = product.sql("select series, max(load) as peak from forecast_latest where time > '2024-03-22' group by 1")
    assert set(newest.series[newest.peak < 0.6 * newest.peak.median()]) == {"adjusted"}
    together = product.sql(TRANSACTIONS).set_index("name").id
    assert set(together[together == together["plain"]].index) == {*FLEET, "total"} - {"corrected"}
    assert spare.sql(TRANSACTIONS).id.is_unique
    scorings = "select count(distinct xmin::text) from loadahead_private.score_month"
    assert (product.value(scorings), spare.value(scorings)) == (1, len(FLEET) + 1)


def install_three(product):
    names = ("a", "b", "c")
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\n" + "".join(f"[series.{name}]\n" for name in names))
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


def test_a_series_whose_turn_is_taken_does_not_hold_up_those_before_it(product, connection):
    install_three(product)
    with connection.transaction():
        connection.execute("select lock_adjustments(id) from series where name = 'c'")
        job = subprocess.Popen([EXECUTABLE, *run_words(20)], env=product.environment, stderr=subprocess.PIPE)
        wait_for(lambda: issued(product) == {"a", "b"})
    assert (job.communicate()[1], job.returncode) == (b"", 0)
    assert issued(product) == {"a", "b", "c"}


def test_a_damaged_state_is_left_out_of_the_track_record(product):
    install_three(product)
    for day, damage in ((17, "substr(memo, 1, length(memo) - 4)"), (18, "'\\x00ff'")):
        product.sql(f"update loadahead_private.run set memo = {damage} where issued_at::date = '2024-03-{day}'")
    product.run(*run_words(20))
    assert issued(product) == {"a", "b", "c"}
    assert product.value("select count(fallback) from forecast") == 0


def test_a_batch_frees_its_memory_without_a_garbage_collection(product):
    install_three(product)
    gc.collect()
    gc.disable()
    try:
        before = sum(type(one) is History for one in gc.get_objects())
        product.run(*run_words(20))
        assert sum(type(one) is History for one in gc.get_objects()) == before
    finally:
        gc.enable()
