"""Binary COPY in, and arrays out."""

from datetime import UTC

import numpy as np
import pytest

from loadahead.database import bulk, statements
from loadahead.database.bulk import copy_in, read_numbers


@pytest.fixture
def table(connection):
    connection.execute("""
        create temporary table sample (
            id bigint, a double precision, time timestamptz, b double precision, small integer, yes boolean
        )
    """)
    return "sample"


def columns(count):
    random = np.random.default_rng(0)
    a, b = np.where(random.random((2, count)) < 0.3, np.nan, random.normal(0, 1e4, (2, count)))
    return {
        "id": np.arange(count, dtype=np.int64) + 2**40,
        "a": a,
        "time": np.datetime64("1999-12-31", "us") + random.integers(-(10**15), 10**15, count).astype("m8[us]"),
        "b": b,
        "small": random.integers(-(2**31), 2**31, count, dtype=np.int32),
        "yes": random.random(count) < 0.5,
    }


def read(connection, monkeypatch, query):
    monkeypatch.setattr(statements, "statement", str.encode)
    return read_numbers(connection, query)


@pytest.mark.parametrize("count", [0, 1, 64, 200])
def test_every_type_arrives_unchanged_and_nan_becomes_null(connection, table, monkeypatch, count):
    monkeypatch.setattr(bulk, "_ROWS_PER_WRITE", 64)
    given = columns(count)
    copy_in(connection, table, given)
    expected = [
        (key, None if np.isnan(a) else a, time.replace(tzinfo=UTC), None if np.isnan(b) else b, small, yes)
        for key, a, time, b, small, yes in zip(*(column.tolist() for column in given.values()), strict=True)
    ]
    assert connection.execute("select * from sample order by id").fetchall() == expected


def test_numbers_come_back_exactly_with_nan_for_null(connection, table, monkeypatch):
    matrix = np.array([[0.1, np.nan], [np.nan, np.nan], [-np.inf, 5e-324], [1.7e308, -0.0]])
    copy_in(connection, table, {"a": matrix[:, 0], "b": matrix[:, 1]})
    query = "select array_agg(coalesce(a, 'NaN')), array_agg(coalesce(b, 'NaN')) from sample"
    np.testing.assert_array_equal(read(connection, monkeypatch, query), matrix)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_times_of_any_unit_are_converted(connection, table, unit):
    times = np.array(["1985-03-01T12:30"], f"M8[{unit}]")
    copy_in(connection, table, {"time": times, "a": np.array([1.5])})
    assert connection.execute("select time = '1985-03-01 12:30Z' and a = 1.5 as same from sample").fetchone().same


def test_no_rows_are_an_empty_matrix_with_all_its_columns(connection, table, monkeypatch):
    assert read(connection, monkeypatch, "select array_agg(a), array_agg(b) from sample").shape == (0, 2)


def test_a_null_in_an_array_is_refused_and_not_misread(connection, monkeypatch):
    with pytest.raises(ValueError, match="coalesce"):
        read(connection, monkeypatch, "select array[1, null, 3]::float8[]")
