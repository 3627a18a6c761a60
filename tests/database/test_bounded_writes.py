"""With the columnstore, a delete or update unpacks every chunk that its plan does not rule out, and soon fails.

The edition that the tests run on has no columnstore, so they check the plans, as the server itself reports them.
"""

import json
import os
import re
from contextlib import contextmanager

import pandas as pd
import pytest
import time_machine

from installation import CONFIGURATION, fill, use_the_desk
from loadahead.database.statements import SQL_FOLDER
from loadahead.database.timescale import HYPERTABLES
from plans import reported_steps
from synthetic import forecast_rows, load_rows, weather_rows

pytestmark = pytest.mark.skipif("LOADAHEAD_TEST_TIMESCALE" not in os.environ, reason="see `make test-timescale`")

# With a hypertable's name, or with a placeholder that may stand for one. Two lines tell the statements apart.
WRITE = re.compile(rf"(?:delete from|update) (?:loadahead_private\.)?(?:{'|'.join(HYPERTABLES)}|{{table}})\s.*\n?.*")
DERIVED = {"station_hour", "area_hour", "area_forecast", "area_bias"}
ONE_SOURCE = re.compile(r"\((?:\w+\.)?(?:series_id|station_id|area_id|run_id) >?= '?\d")


@contextmanager
def writes_to_hypertables(monkeypatch):
    """Collects the text and the plan of each one that any connection runs, inside functions too."""
    writes = []
    with reported_steps(monkeypatch) as steps:
        yield writes
    for text, node in steps:
        table = node.get("Relation Name", "")
        if node.get("Operation") in ("Delete", "Update") and (table in HYPERTABLES or "_hyper_" in table):
            writes.append((text, node))


def chunks_in(plan):
    return set(re.findall(r'"Relation Name": "(_hyper_\w+)"', json.dumps(plan)))


def of_several_sources(writes):
    return [text for text, plan in writes if chunks_in(plan) and not ONE_SOURCE.search(json.dumps(plan))]


def statements_in_the_source():
    """As patterns for the text that the server reports."""
    for path in SQL_FOLDER.rglob("*.sql"):
        for text in WRITE.findall(path.read_text("utf-8")):
            pieces = re.split(r"%\(\w+\)s|{\w+}", " ".join(text.split()))
            yield re.compile(r"\S+".join(map(re.escape, pieces)))


def prune_on(product, day):
    with time_machine.travel(pd.Timestamp(day, tz="UTC").timestamp()):
        return product.run("prune")


def with_old_years(product):
    """Returns the old chunks, of which every hypertable has some."""
    product.apply(CONFIGURATION)
    for year in (2020, 2021):
        span = (f"{year}-06-01", f"{year}-06-10")
        product.ingest("load", load_rows(*span))
        product.ingest("weather", weather_rows(*span))
        product.ingest("weather-forecast", forecast_rows(*span, days=2))
        product.run("run", "--as-of", f"{year}-06-09T09:00", "--days-ahead", 1)
        product.run("nowcast", "--as-of", f"{year}-06-09T12:00")
    product.sql("""
        update loadahead_private.run set purpose = 'warm_up' where not published and issued_at < '2021-01-01'
    """)
    assert "warm-up run" in prune_on(product, "2022-01-01")
    chunks = product.sql("select hypertable_name, chunk_name from timescaledb_information.chunks")
    assert set(chunks.hypertable_name) == set(HYPERTABLES)
    return set(chunks.chunk_name)


def test_work_on_recent_data_plans_no_delete_or_update_of_an_old_chunk(product, monkeypatch):
    old = with_old_years(product)
    with writes_to_hypertables(monkeypatch) as writes:
        fill(product)
        use_the_desk(product)
        day = ("2024-03-04", "2024-03-05")
        vintage = forecast_rows(*day)
        for kind, rows, *options in (
            ("load", load_rows(*day, scale=1.1)),
            ("weather", weather_rows(*day).assign(temperature=3)),
            ("weather-forecast", vintage.assign(temperature=3)),
            ("forecast", load_rows(*day).assign(issued_at=vintage.issued_at[0] - pd.Timedelta("1D")), "--model=theirs"),
        ):
            product.ingest(kind, rows, *options)
            product.run("ingest", "undo", product.value("select max(id) from imports"))
        estimates = load_rows("2024-04-02", "2024-04-03")
        product.ingest("load", estimates.assign(time=estimates.time + pd.Timedelta("30min")), "--provisional")
        product.ingest("load", estimates)
        product.ingest("weather-forecast", vintage.assign(issued_at=vintage.issued_at - pd.Timedelta("3h")))
        replay = ("--model=seasonal_naive", "--from=2024-02-01", "--to=2024-02-02")
        product.run("backtest", "--name=b", *replay, "--replace")
        product.run("prune", "--backtest=b")
        product.run("nowcast", "--as-of", "2024-03-05T13:00")
        product.run("series", "delete", "feeder", "--yes")
        product.ingest("weather-forecast", vintage, "--source=other")
        product.run("features")
        product.run("weather-source", "delete", "other", "--yes")
        product.run("features")
        prune_on(product, "2024-05-01")

    assert [text for text, plan in writes if chunks_in(plan) & old] == []
    assert of_several_sources(writes) == []
    assert {plan["Relation Name"] for _, plan in writes} >= set(HYPERTABLES)
    untried = [p.pattern for p in statements_in_the_source() if not any(p.search(text) for text, _ in writes)]
    assert untried == [], "Have this test run each statement that deletes from a hypertable or updates one."


def test_old_data_are_corrected_by_upserts_and_jobs_delete_only_the_derived_weather(product, monkeypatch):
    with_old_years(product)
    span = ("2020-06-02", "2020-06-04")
    with writes_to_hypertables(monkeypatch) as writes:
        product.ingest("load", load_rows(*span, scale=1.1))
        product.ingest("weather", weather_rows(*span).assign(temperature=9))
        product.ingest("weather-forecast", forecast_rows(*span, days=2, bias=1))
        product.sql("select store_load('x', array['2020-06-05'::timestamptz], array[900.0])")
        product.sql("select store_weather('s', '2020-06-05', 12)")
        product.run("run", "--as-of", "2021-06-09T09:00", "--days-ahead", 1)
        product.run("backtest", "--name=b", "--model=seasonal_naive", "--from=2020-06-09", "--to=2020-06-09")
        prune_on(product, "2022-01-02")
    # What rests on the corrected weather is made again.
    assert {plan["Relation Name"] for _, plan in writes} == DERIVED
    assert of_several_sources(writes) == []


def test_an_area_that_no_series_uses_goes_from_every_chunk_by_itself(product, monkeypatch):
    with_old_years(product)
    with writes_to_hypertables(monkeypatch) as writes:
        product.apply(f"{CONFIGURATION}issue_time = '10:00'")
    assert {plan["Relation Name"] for _, plan in writes} == DERIVED - {"station_hour"}
    assert of_several_sources(writes) == []
    assert [product.value(f"select count(*) from loadahead_private.{name}") for name in DERIVED if "area" in name] == [
        0
    ] * 3


def test_the_check_finds_a_delete_that_names_no_time(product, monkeypatch):
    product.apply(CONFIGURATION)
    product.ingest("load", pd.concat(load_rows(f"{year}-06-01", f"{year}-06-02") for year in (2020, 2024)))
    with writes_to_hypertables(monkeypatch) as writes:
        product.sql("delete from loadahead_private.load where series_id = any(array(select 9))")
    [(_, plan)] = writes
    assert len(chunks_in(plan)) == 2
    assert not ONE_SOURCE.search(json.dumps(plan))
