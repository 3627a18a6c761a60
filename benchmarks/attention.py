"""`attention` and `fleet` for 1,000 series, each with a limit and an alert, on 50 stations.

    python benchmarks/attention.py [SERIES]

It runs on an embedded server, or in a new database on the one in LOADAHEAD_TEST_SERVER_URL.
"""

import argparse
import sys
import time
from pathlib import Path
from statistics import median

import pandas as pd

import loadahead
from harness import Installation, installation, print_markdown

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from synthetic import forecast_rows, load_rows, weather_rows

STATIONS, SCORED_DAYS, DAY = 50, 63, pd.Timedelta(days=1)
NOW = pd.Timestamp.now("UTC").floor("h")
QUERIES = {
    "`attention`": "select * from attention",
    "`fleet`": "select * from fleet",
    "`attention` after three days without cron": "select * from loadahead_private.findings(now() + interval '3 days')",
}
# The first series' earlier issues and scores are copied to all others, since computing them would take an hour.
SHARE_HISTORY = """
    insert into loadahead_private.{table} overriding system value
    select copy.*
    from loadahead_private.series s, loadahead_private.{table} t,
        jsonb_populate_record(t, jsonb_build_object('series_id', s.id, 'id', {id})) as copy
    where t.series_id = 1 and s.id <> 1
"""


def fill(product: Installation, count: int) -> None:
    """One series in twenty is near its limit, and one meter in a hundred is dead."""
    head = f"""
        [defaults]
        timezone = "UTC"
        issue_time = "{NOW:%H:%M}"
        models = ["seasonal_naive"]
        nowcast_models = []
    """
    entry = "[series.s{0}]\nstations = ['w{1}']\nalert_chance = 50\nlimit = {2}\n"
    product.apply(head + "".join(entry.format(n, n % STATIONS, 2000 if n % 20 else 1000) for n in range(count)))
    first, last = (NOW - (SCORED_DAYS + 14) * DAY).date(), (NOW + DAY).date()
    load = load_rows(first, last, zone="UTC").query("time < @NOW")
    recent = load[load.time >= NOW - 14 * DAY]
    dead = (
        recent.assign(series=f"s{n}", load=recent.load * (recent.time < NOW - DAY * (1 + n / count)))
        for n in range(99, count, 100)
    )
    sound = (recent.assign(series=f"s{n}") for n in range(1, count) if n % 100 != 99)
    product.ingest("load", pd.concat([load.assign(series="s0"), *sound, *dead]))
    stations = [f"w{n}" for n in range(min(STATIONS, count))]
    observed = weather_rows(first, last, zone="UTC").query("time < @NOW")
    product.ingest("weather", pd.concat(observed.assign(station=name) for name in stations))
    vintages = forecast_rows((NOW - 7 * DAY).date(), last, zone="UTC").query("issued_at < @NOW")
    product.ingest("weather-forecast", pd.concat(vintages.assign(station=name) for name in stations))
    database = loadahead.connect(product.url())
    for days in range(SCORED_DAYS, 0, -1):
        database.run(series="s0", as_of=NOW - days * DAY, workers=1)
    product.sql(SHARE_HISTORY.format(table="run", id="-(t.id * 100000 + s.id)"))
    product.run("run")
    product.sql("delete from loadahead_private.score_day where series_id <> 1")
    product.sql(SHARE_HISTORY.format(table="score_day", id=0))
    product.sql("analyze")


def seconds(product: Installation, query: str) -> float:
    started = time.perf_counter()
    product.sql(query)
    return time.perf_counter() - started


def series_count(description: str | None) -> int:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("series", nargs="?", type=int, default=1000)
    return parser.parse_args().series


def main() -> None:
    count = series_count(__doc__)
    with installation(on_test_server=True) as product:
        fill(product, count)
        print_markdown(product.sql("select cause, severity, count(*) as findings from attention group by 1, 2"))
        times = {name: median(seconds(product, query) for _ in range(5)) for name, query in QUERIES.items()}
    print_markdown(pd.DataFrame(times.items(), columns=["", "seconds"]))


if __name__ == "__main__":
    main()
