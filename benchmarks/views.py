"""Reading one series as vintages pile up, from 2 to 20 million forecast rows.

It runs on an embedded server, or in a new database on the one in LOADAHEAD_TEST_SERVER_URL. For TimescaleDB:

    .ci/with-timescale python benchmarks/views.py
"""

import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from harness import Installation, installation, print_markdown
from loadahead.database.catalog import find_series
from loadahead.database.schema import connect
from loadahead.models.base import Prediction
from loadahead.store.runs import ForecastRun, NewRun, save_runs
from weather_sources import store_three_sources

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from synthetic import load_at, load_rows

SERIES, DAYS, HOURS_AHEAD = 30, 365, 183
NOW = datetime.now(UTC)
QUERIES = {
    "`forecast_latest`, the days to come": "select * from forecast_latest where series = 's0' and time >= now()",
    "`forecast_latest`, a whole year": "select * from forecast_latest where series = 's0'",
    "`forecast_as_of`, a month ago": "select * from forecast_as_of('s0', now() - interval '30 days')",
    "`forecast_energy`, the last two days' issues": """
        select * from forecast_energy where series = 's0' and issued_at > now() - interval '2 days'
    """,
    "`forecast_energy`, every issue": "select * from forecast_energy where series = 's0'",
    "`forecast_quantile`, a whole year": "select * from forecast_quantile('s0', 0.99)",
    "`peak_risk`": "select * from peak_risk where series = 's0'",
    "`weather_sources`, with three": "select * from weather_sources where series = 's0'",
    "`accuracy_monthly`": "select * from accuracy_monthly where series = 's0'",
    "`health`": "select * from health where series = 's0'",
}
# Each forecast gets nine earlier vintages, issued minutes before it.
PILE_UP = """
    set search_path = loadahead_private;
    create temporary table copied as
    select nextval(pg_get_serial_sequence('run', 'id')) as id, r.id as original, n * interval '1 minute' as earlier
    from run r, generate_series(1, 9) as n;

    insert into run (
        id, series_id, model, kind, purpose, issued_at, created_at, starts_at, ends_at, interval_minutes, weather,
        published
    ) overriding system value
    select
        c.id, series_id, model, kind, purpose, issued_at - earlier, created_at - earlier, starts_at, ends_at,
        interval_minutes, weather, published
    from copied c join run r on r.id = c.original;

    insert into forecast (run_id, time, load, p05, p10, p25, p75, p90, p95)
    select c.id, time, load, p05, p10, p25, p75, p90, p95 from copied c join forecast f on f.run_id = c.original
    order by c.id, time;

    insert into change (topic, source_id, first_time, last_time)
    select 'score', series_id, min(starts_at), max(ends_at) from run group by series_id
"""


def publish_a_year(product: Installation) -> None:
    others = "".join(f"[series.s{number}]\n" for number in range(1, SERIES))
    product.apply(f"[defaults]\ntimezone = 'UTC'\n[series.s0]\nstations = ['s']\nlimit = 1300\n{others}")
    span = (f"{NOW - timedelta(DAYS):%F}", f"{NOW:%F}")
    product.ingest("load", pd.concat(load_rows(*span, series=f"s{number}", zone="UTC") for number in range(SERIES)))
    store_three_sources(product, "s0")
    issues = []
    for issued_at in pd.date_range(f"{span[0]} 09:00", periods=DAYS, tz="UTC").to_pydatetime():
        horizon = pd.date_range(issued_at, periods=HOURS_AHEAD, freq="h", unit="us")
        load = load_at(horizon, "UTC", seed=1).to_numpy()
        prediction = Prediction(load, np.outer(load, [0.97, 0.98, 0.99, 1.01, 1.02, 1.03]))
        issues.append(ForecastRun("blend", issued_at, timedelta(hours=1), horizon, prediction, "none"))
    with connect(product.url()) as connection:
        for series in find_series(connection):
            with connection.transaction():
                save_runs(connection, [NewRun(series, run, "live", published=True) for run in issues])
        connection.execute("update run set created_at = issued_at")


def milliseconds(product: Installation) -> pd.Series:
    """The server's time to plan and run each query, the median of five new connections."""
    product.run("score", "--series", "s0")
    product.sql("analyze")

    def timed(query: str) -> float:
        [plan] = product.sql(f"explain (analyze, timing off, format json) {query}").iloc[0, 0]
        return plan["Planning Time"] + plan["Execution Time"]

    rows = product.sql("select count(*) from loadahead_private.forecast").iloc[0, 0]
    times = {title: median(timed(query) for _ in range(5)) for title, query in QUERIES.items()}
    return pd.Series(times, name=f"ms with {rows / 1e6:.0f} million rows")


def main() -> None:
    with installation(on_test_server=True) as product:
        publish_a_year(product)
        few = milliseconds(product)
        product.sql(PILE_UP)
        table = pd.concat([few, milliseconds(product)], axis=1)
        size = product.sql("select pg_database_size(current_database())").iloc[0, 0]
    print_markdown(table.reset_index(names="One series from"), decimals=0)
    print(f"The database takes {size / 1e9:.2f} GB.")


if __name__ == "__main__":
    main()
