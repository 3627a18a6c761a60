"""Readings written with plain SQL follow the rules of an import."""

import uuid

import pandas as pd
import psycopg
import pytest

from synthetic import load_rows

LOAD = load_rows("2024-01-01", "2024-01-02")
NOON = pd.Timestamp("2024-01-02 12:00Z")
STORE = "select * from store_load('x', %s::timestamptz[], %s::float8[])"


@pytest.fixture(autouse=True)
def configured(product):
    product.apply('[series.x]\ntimezone = "UTC"\nstations = ["s"]\n')
    product.ingest("load", LOAD)
    product.sql("delete from loadahead_private.change")


def noted(product):
    return product.sql("select topic, first_time, last_time from loadahead_private.change").values.tolist()


def test_load_is_inserted_revised_and_counted(product):
    counts = product.sql(STORE, [*LOAD.time[:3], NOON, NOON], [LOAD.load[0], 900.0, None, 950.0, 950.0])
    assert counts.to_dict("records") == [{"new": 1, "revised": 1, "unchanged": 1, "empty": 1}]
    assert product.sql("select load from load order by time").load.tolist() == [LOAD.load[0], 900, *LOAD.load[2:], 950]
    assert product.sql("select load from load_revisions").load.tolist() == [LOAD.load[1]]
    assert noted(product) == [["load", LOAD.time[1], NOON]]


def test_storing_the_same_load_again_notes_no_change(product):
    assert product.sql(STORE, list(LOAD.time), LOAD.load.tolist()).unchanged[0] == 24
    assert noted(product) == []


def test_weather_is_merged_by_variable(product):
    calls = ["5, humidity => 80", "5", "null, wind_speed => 2", "null", "'NaN'"]
    outcomes = [product.value(f"select store_weather('s', %s, {call})", NOON) for call in calls]
    assert outcomes == ["new", "unchanged", "revised", "empty", "empty"]
    assert product.sql("select temperature, humidity, wind_speed from weather").values.tolist() == [[5, 80, 2]]
    assert product.sql("select humidity, wind_speed from weather_revisions").values.tolist() == [[80, None]]
    assert noted(product) == [["weather", NOON, NOON]] * 2


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        ("store_load('z', '{2024-02-01}', '{1000}')", "no series 'z'"),
        ("store_load('x', '{2024-02-01}', '{1e6}')", "unit is probably wrong"),
        ("store_load('x', '{2024-02-01,2024-02-02,2024-02-03}', '{1,1,1}')", "unit is probably wrong"),
        ("store_load('x', '{2024-02-01}', '{infinity}')", "not a usable number"),
        ("store_load('x', '{infinity}', '{1000}')", "not a time"),
        ("store_load('x', '{2024-02-01}', '{1000,1001}')", "as many"),
        ("store_load('x', '{2024-02-01,2024-02-01}', '{1000,1001}')", "two different loads"),
        ("store_weather('z', now(), 5)", "no station 'z'"),
        ("store_weather('s', now(), 288)", "kelvins"),
        ("overrule_load('x', 'ignore', '2024-01-01')", "accept, reject or reset"),
        ("overrule_load('x', 'reject', '2030-01-01')", "has no reading"),
        ("overrule_weather('s', 'rain', 'reject', '2024-01-01')", "has no rain"),
    ],
)
def test_a_bad_call_is_refused_with_the_reason(product, call, problem):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match=problem):
        product.sql(f"select {call}")
    assert noted(product) == []


def test_only_a_role_that_was_granted_the_function_may_write(connection):
    role = f"writer_{uuid.uuid4().hex[:8]}"
    call = "select new from loadahead.store_load('x', '{2024-02-01}', '{1000}')"
    with connection.transaction(force_rollback=True):
        connection.execute(f"create role {role}; grant usage on schema loadahead to {role}; set role {role}")
        with pytest.raises(psycopg.errors.InsufficientPrivilege), connection.transaction():
            connection.execute(call)
        connection.execute(f"reset role; grant execute on function loadahead.store_load to {role}; set role {role}")
        assert connection.execute(call).fetchone().new == 1
