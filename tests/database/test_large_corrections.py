"""Corrections of much stored data take linear work, whatever the statistics say, and suit compressed chunks."""

import pandas as pd
import pytest

from installation import CONFIGURATION
from loadahead.database.timescale import HYPERTABLES
from plans import reported_steps, rows_handled
from synthetic import ZONE, forecast_rows, load_rows, weather_rows

SPAN = ("2024-01-01", "2024-02-12")
VINTAGES = forecast_rows("2024-01-01", "2024-01-07", days=7)
ROWS = {
    "load": load_rows(*SPAN),
    "weather": weather_rows(*SPAN),
    "weather-forecast": VINTAGES,
    "forecast": VINTAGES[["issued_at", "time"]].query("time > issued_at").assign(series="x", load=900),
}
SIZE = 1008
TABLES = ("load", "weather", "weather_forecast", "forecast")


def ingest(product, kind, rows, change=0):
    column = "load" if "load" in rows else "temperature"
    product.ingest(kind, rows.assign(**{column: rows[column] + change}), *["--model=theirs"] * (kind == "forecast"))
    return product.value("select max(id) from imports")


def mislead_the_planner(product, kind):
    """The statistics know only another series and station, in another year."""
    product.apply(f"{CONFIGURATION}\n[series.y]\ntimezone = '{ZONE}'\nstations = ['t']")
    other = ROWS[kind].replace({"x": "y", "s": "t"})
    other = other.assign(**{name: other[name] - pd.Timedelta(days=90) for name in {"time", "issued_at"} & {*other}})
    for change in (0, 1)[: 1 if kind == "forecast" else 2]:
        ingest(product, kind, other, change)
    product.sql("analyze")


def overworked(steps):
    return {(text, node["Node Type"]) for text, node in steps if rows_handled(node) > 10 * SIZE}


def looked_up_row_by_row(steps):
    """Each lookup in a compressed chunk unpacks a batch of 1,000 rows."""
    scans = [(text, node.get("Relation Name", ""), node["Actual Loops"]) for text, node in steps]
    return {text for text, table, loops in scans if (table in TABLES or "_hyper_" in table) and loops > SIZE / 50}


def test_a_deletion_is_undone_in_linear_work(product, monkeypatch):
    mislead_the_planner(product, "load")
    ingest(product, "load", ROWS["load"])
    product.sql("select delete_load('x', '2023-01-01', '2025-01-01')")
    deletion = product.value("select max(id) from imports")
    with reported_steps(monkeypatch) as steps:
        assert "1,008 earlier ones restored" in product.run("ingest", "undo", deletion)
    assert overworked(steps) == set()


@pytest.mark.parametrize("kind", ROWS)
def test_an_import_is_repeated_or_corrected_and_undone_in_linear_work(product, monkeypatch, kind):
    mislead_the_planner(product, kind)
    changes = (0, 0) if kind == "forecast" else (0, 1, 2)
    with reported_steps(monkeypatch) as steps:
        *_, earlier, last = [ingest(product, kind, ROWS[kind], change) for change in changes]
        product.run("ingest", "undo", earlier, "--keep-later")
        product.run("ingest", "undo", last)
    assert overworked(steps) == looked_up_row_by_row(steps) == set()


def test_store_load_reads_neither_the_whole_series_nor_each_reading_by_itself(product, monkeypatch):
    product.apply(CONFIGURATION)
    ingest(product, "load", history := load_rows("2024-01-01", "2024-04-01", "5min"))
    product.sql("analyze")
    rows = history[5000:5060]
    with reported_steps(monkeypatch) as steps:
        stored = product.sql("select * from store_load('x', %s, %s)", rows.time.tolist(), (rows.load + 1).tolist())
    assert stored.revised.tolist() == [len(rows)]
    assert overworked(steps) == looked_up_row_by_row(steps) == set()


LIMIT_ON_UNPACKING = """
    create function public.limit_unpacking() returns trigger language plpgsql as $$
    begin
        assert current_setting('timescaledb.max_tuples_decompressed_per_dml_transaction', true) = '0', tg_table_name;
        return null;
    end
    $$
"""


def test_whatever_changes_stored_rows_first_lifts_the_limit_on_unpacking_them(product):
    product.apply(CONFIGURATION)
    product.sql(LIMIT_ON_UNPACKING)
    for table in HYPERTABLES:
        product.sql(f"""
            create trigger limited after update or delete on loadahead_private.{table}
            for each row execute function public.limit_unpacking()
        """)
    for change in (0, 1):
        for kind in ("load", "weather", "weather-forecast"):
            last = ingest(product, kind, ROWS[kind][:200], change)
        product.run("features")
    product.run("ingest", "undo", last)
    ingest(product, "weather-forecast", VINTAGES[:100].assign(issued_at=VINTAGES.issued_at[0] + pd.Timedelta("1h")))
    product.sql("select store_load('x', '{2024-01-02Z}', '{900}')")
    product.sql("select store_weather('s', '2024-01-02Z', 5)")
    product.sql("select delete_load('x', '2024-01-03Z', '2024-01-04Z')")
    assert "weather forecast value" in product.run("prune")
    product.apply(f"{CONFIGURATION}issue_time = '10:00'")
    product.run("series", "delete", "x", "--yes")
