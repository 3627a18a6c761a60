"""`make test-timescale` runs these, and most other database tests, on a real TimescaleDB."""

import json
import os

import pytest

from installation import fill, view_contents
from loadahead.database import timescale
from loadahead.database.connection import open_connection
from loadahead.database.statements import statement
from product import Product
from synthetic import ZONE, forecast_rows, load_rows, weather_rows

needs_timescale = pytest.mark.skipif("LOADAHEAD_TEST_TIMESCALE" not in os.environ, reason="see `make test-timescale`")
LARGE_TABLES = {
    "load",
    "weather",
    "weather_forecast",
    "forecast",
    "station_hour",
    "area_hour",
    "area_forecast",
    "area_bias",
}


def chunked_tables(product):
    return set(product.sql("select hypertable_name from timescaledb_information.chunks").hypertable_name)


@needs_timescale
def test_an_upgrade_converts_tables_in_place_once_the_extension_is_there(spare, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(timescale, "install", lambda connection: None)
        assert "Hypertables" not in spare.run("db", "upgrade")
    fill(spare)
    spare.sql("create view mine as select * from forecast_latest")
    reader = spare.run("db", "url", "--reader").strip()
    before = view_contents(spare.url)
    assert f"Hypertables: {', '.join(sorted(LARGE_TABLES))}" in spare.run("db", "upgrade")
    assert chunked_tables(spare) == LARGE_TABLES
    assert view_contents(spare.url) == view_contents(reader) == before


def chunks_read(connection, query, parameters):
    """For each hypertable, how many of its chunks the query really touched."""

    def scanned(node):
        if node.get("Relation Name", "").startswith("_hyper_") and node["Actual Loops"]:
            yield node["Relation Name"]
        for child in node.get("Plans", ()):
            yield from scanned(child)

    [[plan]] = connection.execute(b"explain (analyze, format json) " + query, parameters).fetchone()
    owners = dict(connection.execute("select chunk_name, hypertable_name from timescaledb_information.chunks"))
    tables = [owners[chunk] for chunk in set(scanned(plan["Plan"]))]
    return {table: tables.count(table) for table in tables}


@needs_timescale
def test_the_hot_queries_read_only_the_chunk_of_their_own_time(product, connection):
    fill(product)
    for year in (2020, 2021, 2022):
        span = (f"{year}-06-01", f"{year}-06-10")
        product.ingest("load", load_rows(*span))
        product.ingest("weather", weather_rows(*span))
        product.ingest("weather-forecast", forecast_rows(*span))
        product.run("run", "--as-of", f"{year}-06-09T09:00")
    connection.execute("analyze")
    [run] = connection.execute(
        "select * from run where published and kind = 'day-ahead' order by issued_at desc limit 1"
    )
    [series] = connection.execute("select id, grid_origin, make_interval(mins => interval_minutes) as step from series")
    parameters = run._asdict() | {
        "step": series.step, "origin": series.grid_origin, "is_published": True, "reach": 48 * series.step,
        "first_time": run.issued_at - 48 * series.step, "last_time": run.ends_at,
    }  # fmt: skip
    day = "series = 'x' and time >= '2024-03-05' and time < '2024-03-06'"
    queries = {name: statement(f"history/load.{name}") for name in ("load", "day_ahead")}
    for view in ("forecast", "forecast_latest", "forecast_day_ahead", "nowcast_latest", "load"):
        queries[view] = f"select * from loadahead.{view} where {day}".encode()
    queries["weather"] = b"select * from loadahead.weather where station = 's' and time >= '2024-03-05'"
    queries["weather_forecast"] = b"select * from loadahead.weather_forecast where issued_at >= '2024-03-05'"
    queries |= {name: statement(f"history/weather.{name}") for name in ("observed", "expected", "vintage", "archive")}
    parameters |= {"area_id": product.value("select id from loadahead_private.area"), "timezone": ZONE, "lead": 1}
    parameters |= {"today": run.issued_at.date(), "issue_time": "09:00", "calibrated": True, "source_id": 1}
    read = {name: chunks_read(connection, query, parameters) for name, query in queries.items()}
    assert all(counts and set(counts.values()) == {1} for counts in read.values()), json.dumps(read)
    chunks = product.value("select count(*) from timescaledb_information.chunks where hypertable_name = 'load'")
    assert chunks_read(connection, b"table loadahead.load", None)["load"] == chunks >= 4


def test_the_columnstore_is_refused_unless_the_licence_has_it(product):
    with open_connection(product.url) as connection:
        [[licence]] = connection.execute("select current_setting('timescaledb.license', true)")
    if licence == "timescale":
        assert "with the columnstore" in product.run("db", "upgrade", "--columnstore")
    else:
        message = product.refuse("db", "upgrade", "--columnstore")
        assert ("apache licence" if licence else "needs TimescaleDB") in message


def test_the_columnstore_layouts_cover_each_key(connection):
    """TimescaleDB finds the batch that a new row may clash with by these columns alone."""
    for name, layout in timescale.HYPERTABLES.items():
        key = connection.execute(
            """
            select attname from pg_index join pg_attribute on attrelid = indrelid and attnum = any(indkey)
            where indrelid = %s::regclass and indisunique
            """,
            (name,),
        )
        assert {row.attname for row in key} == set(f"{layout.segment_by}, {layout.order_by}".split(", ")) - {""}


# The Apache edition cannot run a policy, so its record is written as the scheduler would.
POLICY = """
    with policy as (
        insert into _timescaledb_config.bgw_job (
            application_name, schedule_interval, max_runtime, max_retries, retry_period, proc_schema, proc_name,
            hypertable_id
        )
        select 'Policy', '12 hours', '0', -1, '1 hour', '_timescaledb_functions', 'policy_compression', id
        from _timescaledb_catalog.hypertable
        where table_name = 'area_hour'
        returning id
    ),
    error as (
        insert into _timescaledb_internal.bgw_job_stat_history (job_id, succeeded, data)
        select id, false, '{"error_data": {"message": "no space left"}}' from policy
    )
    insert into _timescaledb_internal.bgw_job_stat
    select id, now(), now(), 'infinity', now() - %s::interval, %s, 2, '1s', '1s', 1, 1, 0, 1, 0, 0 from policy
"""


@needs_timescale
def test_health_shows_a_compression_policy_that_fails_or_has_stopped(product):
    reader = Product(product.run("db", "url", "--reader").strip(), product.folder)
    check = "select status, detail from health where check_name = 'compression'"
    assert reader.sql(check).empty
    for since_success, succeeded, status, words in (
        ("1 hour", True, "ok", "No compression policy has failed"),
        ("13 hours", False, "warning", "area_hour failed: no space left"),
        ("3 days", False, "failing", "call run_job("),
        ("3 days", True, "warning", "has not finished for days"),
    ):
        product.sql("delete from _timescaledb_config.bgw_job where application_name = 'Policy'")
        product.sql(POLICY, since_success, succeeded)
        [found] = reader.sql(check).itertuples()
        assert (found.status, words in found.detail) == (status, True), found
