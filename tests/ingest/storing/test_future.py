"""Readings that are dated after the present."""

import pandas as pd
import psycopg
import pytest

from installation import CONFIGURATION
from synthetic import load_rows, weather_rows

FAR = pd.Timestamp("2124-06-03 08:00Z")
SOON = pd.Timestamp.now("UTC").floor("h") + pd.Timedelta(days=400)
CALLS = {
    "load": "select loadahead.store_load('x', array['2024-01-01Z', %s::timestamptz], '{{90, 95}}'{})",
    "weather": "select loadahead.store_weather('s', %s, 12{})",
}


@pytest.mark.parametrize("kind", CALLS)
def test_sql_refuses_a_reading_dated_years_ahead_and_warns_of_one_months_ahead(product, connection, kind):
    product.apply(CONFIGURATION)
    notices = []
    connection.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    with pytest.raises(psycopg.errors.InvalidParameterValue, match=r"2124-06-03.*years ahead"):
        connection.execute(CALLS[kind].format(""), (FAR,))
    assert product.value(f"select count(*) from {kind}") == 0
    for time, more in ((SOON, ""), (FAR, ", force => true")):
        connection.execute(CALLS[kind].format(more), (time,))
        assert product.value(f"select max(time) from {kind}") == time
    assert ["in the future" in notice for notice in notices] == [True, True]


@pytest.mark.parametrize(("kind", "make"), [("load", load_rows), ("weather", weather_rows)])
def test_in_a_file_it_is_a_bad_row(product, kind, make):
    product.apply(CONFIGURATION)
    rows = make("2024-01-01", "2024-01-03")

    def with_time(time):
        return product.write("a.csv", rows.assign(time=rows.time.mask(rows.index == 9, time)).to_csv(index=False))

    message = product.refuse("ingest", kind, with_time(FAR))
    assert all(part in message for part in ("line 11", "2124-06-03 08:00", "years ahead", "--skip-bad-rows"))
    assert "1 bad and skipped" in product.run("ingest", kind, with_time(FAR), "--skip-bad-rows")
    assert product.sql(f"select count(*), max(time) from {kind}").iloc[0].tolist() == [47, rows.time.max()]
    assert "in the future" in product.attempt("ingest", kind, with_time(SOON)).stderr
    assert product.value(f"select max(time) from {kind}") == SOON
