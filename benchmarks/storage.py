"""What a year of the shipped crontab stores for an hourly series: a daily run, hourly nowcasts, scores and `prune`.

The load and weather are made up. The jobs run in this process, and a vacuum ends each day, as autovacuum would.
"""

from loadahead.support.threads import limit_threads

limit_threads()

# ruff: noqa: E402

import argparse
import sys
from pathlib import Path

import pandas as pd
import psycopg
import time_machine

from harness import installation, print_markdown

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from product import Product
from synthetic import ZONE, forecast_rows, load_rows, times, weather_rows

DAY = pd.Timedelta(days=1)
FIRST_DAY, NAMES = pd.Timestamp("2023-01-02"), ("a", "b")
# From then on, the data that `prune` covers stops growing.
SETTLED_AFTER_DAYS = 140
KINDS = {
    "Forecasts and nowcasts": "^(forecast|current_)",
    "Runs and track records": "^run$",
    "Scores": "^score_",
    "Fits": "^(fit|kept_arrays)$",
    "Readings, and what is derived from them": "^(load|model_load|episode)",
}
WEATHER = "^(weather|station_|area_)"
SIZES = """
    select relname, pg_total_relation_size(oid) / 1e6::float8 as megabytes
    from pg_class
    where relnamespace = 'loadahead_private'::regnamespace and relkind = 'r'
"""


def import_days(product: Product, first: pd.Timestamp, end: pd.Timestamp) -> None:
    seeds = {name: (first.value, number) for number, name in enumerate(NAMES)}
    product.ingest("load", pd.concat(load_rows(first, end, series=name, seed=seed) for name, seed in seeds.items()))
    product.ingest("weather", weather_rows(first, end))
    product.ingest("weather-forecast", forecast_rows(end - DAY, end, bias=1))


def live_through(product: Product, day: pd.Timestamp, nowcasts: bool) -> None:
    """The day's readings are imported at once. Each job sees only those before its issue time."""
    import_days(product, day, day + DAY)
    product.run("run", "--as-of", day + pd.Timedelta(hours=9))
    for hour in times(day, day + DAY) if nowcasts else ():
        product.run("nowcast", "--as-of", hour)
    with time_machine.travel((day + DAY).tz_localize(ZONE).timestamp()):
        product.run("prune")
    with psycopg.connect(product.url, autocommit=True) as connection:
        connection.execute("vacuum analyze")


def megabytes(product: Product) -> pd.Series:
    tables = product.sql(SIZES).set_index("relname").megabytes
    own = pd.Series({kind: tables.filter(regex=pattern).sum() / len(NAMES) for kind, pattern in KINDS.items()})
    return pd.concat([own, pd.Series({"A series in all": own.sum(), "A station": tables.filter(regex=WEATHER).sum()})])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365, help=f"more than {SETTLED_AFTER_DAYS}")
    parser.add_argument("--no-nowcasts", action="store_true")
    options = parser.parse_args()
    with installation() as site:
        site.run("db", "upgrade")
        product = Product(site.url(), site.folder)
        product.apply(
            f"[defaults]\ntimezone = '{ZONE}'\nstations = ['s']\n" + "".join(f"[series.{n}]\n" for n in NAMES)
        )
        import_days(product, FIRST_DAY - 400 * DAY, FIRST_DAY)
        product.run("features")
        sizes = [megabytes(product)]
        for day in pd.date_range(FIRST_DAY, periods=options.days):
            live_through(product, day, not options.no_nowcasts)
            sizes.append(megabytes(product))
    further = (sizes[-1] - sizes[SETTLED_AFTER_DAYS]) * 365 / (options.days - SETTLED_AFTER_DAYS)
    table = pd.DataFrame({f"The first {options.days} days": sizes[-1] - sizes[0], "Each further year": further})
    print_markdown(table.reset_index(names="MB"), decimals=1)


if __name__ == "__main__":
    main()
