"""`series rename` and `series delete`."""

import pandas as pd
import pytest

from installation import view_contents
from loadahead.database import job_log
from synthetic import load_rows, weather_rows

HEAD = '[defaults]\ntimezone = "Europe/Berlin"\nmodels = ["seasonal_naive"]\nnowcast_models = ["persistence"]\n'
PARTS = '[series.north]\nstations = ["s"]\nholidays = "DE"\n[series.south]\n'
TOTAL = """
[series.total]
sum_of = ["north", "south"]
regions.a = { stations = ["s"], series = "north" }
regions.b = { stations = ["s"], series = "south" }
"""
CONFIG = HEAD + PARTS + TOTAL
FEBRUARY = ("2024-02-01", "2024-03-06")


@pytest.fixture
def site(product):
    product.apply(CONFIG)
    product.ingest("load", pd.concat([load_rows(*FEBRUARY, series=name) for name in ("north", "south")]))
    product.ingest("weather", weather_rows(*FEBRUARY))
    return product


def work(site):
    site.run("run", "--as-of", "2024-03-04T09:00")
    site.run("nowcast", "--as-of", "2024-03-04T12:00")
    for name, series in (("all", ()), ("north-only", ("--series", "north"))):
        span = ("--from", "2024-03-01", "--to", "2024-03-02")
        site.run("backtest", "--name", name, "--model", "seasonal_naive", *span, *series)
    site.run("score")


def test_a_renamed_series_keeps_everything_and_the_renamed_file_changes_nothing(site):
    work(site)
    before = view_contents(site.url)
    assert "`sum_of`, `regions` or `like` of total" in site.run("series", "rename", "north", 'N"ord; %s')
    site.run("series", "rename", 'N"ord; %s', "nord")
    renamed = {view: sorted(row.replace('"north"', '"nord"') for row in rows) for view, rows in before.items()}
    after = view_contents(site.url)
    for view in ("load", "forecast", "forecast_latest", "nowcast_latest", "accuracy_daily", "trained_models"):
        assert sorted(after[view]) == renamed[view] != [], view
    areas = site.sql("table loadahead_private.area")
    assert "nord" not in site.apply(CONFIG.replace("north", "nord"))
    assert site.sql("table loadahead_private.area").equals(areas)
    site.run("run", "--as-of", "2024-03-05T09:00")
    assert site.value("select count(distinct series) from forecast_latest where issued_at > '2024-03-05'") == 3


def test_a_file_with_the_former_name_is_refused(site):
    site.run("series", "rename", "north", "nord")
    assert "has been renamed to 'nord'" in site.refuse("apply", site.write("old.toml", CONFIG))
    site.apply(CONFIG.replace("north", "nord") + "[series.north]\n")


def test_a_series_that_was_renamed_in_the_file_first_takes_the_place_of_the_empty_one(site):
    site.apply(CONFIG.replace("north", "nord"))
    site.run("features", "--series", "total")
    site.run("series", "rename", "north", "nord")
    site.run("run", "--as-of", "2024-03-04T09:00")
    forecast = site.sql("select series, sum(load) from forecast_latest group by 1").set_index("series")["sum"]
    assert forecast["total"] == pytest.approx(2 * forecast["nord"])
    assert site.value("select count(*) from series") == 3


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        (("rename", "nort", "z"), "Did you mean 'north'"), (("rename", "north", "south"), "already"),
        (("rename", "north", "north"), "already"), (("rename", "north", " "), "cannot be a name"),
        (("delete", "nort", "--yes"), "Did you mean 'north'"), (("delete", "north", "--yes"), "total has it in"),
        (("delete", "total"), "pass --yes"),
    ],
)  # fmt: skip
def test_a_wrong_request_changes_nothing(site, words, problem):
    assert problem in site.refuse("series", *words)
    assert site.sql("select series from series order by 1").series.tolist() == ["north", "south", "total"]


def test_a_deleted_series_leaves_no_row_in_any_table_and_the_others_stay_whole(site):
    work(site)
    site.ingest("load", load_rows(*FEBRUARY, series="north", scale=1.01))
    north = int(site.value("select id from loadahead_private.series where name = 'north'"))
    site.sql(f"""
        create table loadahead_private.newer (id integer primary key, series_id integer);
        create table loadahead_private.newest (owner integer references loadahead_private.newer);
        insert into loadahead_private.newer values (1, {north}), (2, 0);
        insert into loadahead_private.newest values (1), (2)
    """)
    south = "select * from forecast where series = 'south' order by model, issued_at, time"
    before = site.sql(south)
    site.run("series", "delete", "total", stdin="y\n")
    assert "816 readings" in site.run("series", "delete", "north", "--yes")
    assert site.sql(south).equals(before)
    assert site.sql("table loadahead_private.newest").owner.tolist() == [2]
    assert site.sql("select name from loadahead_private.backtest").name.tolist() == ["all"]
    owners = {"series_id": "series", "run_id": "run", "area_id": "area"}
    columns = site.sql(
        "select table_name::text, column_name::text from information_schema.columns "
        "where table_schema = 'loadahead_private' and column_name = any(%s) and table_name <> 'newer'",
        list(owners),
    )
    for table, column in columns.values:
        orphans = f"{column} not in (select id from loadahead_private.{owners[column]})"
        assert site.value(f"select count(*) from loadahead_private.{table} where {column} > 0 and {orphans}") == 0, (
            table
        )
    assert "has been deleted" in site.refuse("ingest", "undo", site.value("select max(id) from imports"))
    site.run("run", "--as-of", "2024-03-05T09:00")


def test_a_deleted_total_takes_its_adjustments_out_of_its_parts(site):
    site.run("run", "--as-of", "2024-03-04T09:00")
    span = ("--from", "2024-03-05T17:00", "--until", "2024-03-05T20:00")
    site.run("adjust", "--series", "total", *span, "--add", 100, "--note", "cup final")
    adjusted = "select count(*) from forecast_latest where series = 'north' and load <> model_load"
    assert site.value(adjusted) == 3
    site.run("series", "delete", "total", "--yes")
    assert site.value(adjusted) == 0


def test_a_running_job_is_waited_for_and_then_named(site, connection, monkeypatch):
    monkeypatch.setattr(job_log, "PATIENCE_SECONDS", 0.2)
    with job_log.logged(connection, "backtest", ""):
        assert "`backtest` is still running" in site.refuse("series", "rename", "north", "nord")
    site.run("series", "rename", "north", "nord")
