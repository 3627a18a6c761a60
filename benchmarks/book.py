"""A book of real buildings that join and leave every few days, against the sum of its members' own forecasts."""

import argparse
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from harness import installation, print_markdown

FIRST, LAST = date(2022, 3, 1), date(2022, 4, 29)
BUILDINGS, CHANGE_EVERY = 20, 3
SCORES = """
    with sums as (
        select f.issued_at, f.time, sum(f.load) as load
        from forecast f
        join unnest(%s::text[], %s::date[], %s::date[]) as stay (series, first, last) using (series)
        where f.backtest = 'members' and f.local_time::date between stay.first and stay.last
        group by 1, 2
    )
    select
        lead_days as "Days ahead",
        100 * sum(abs(b.load - actual)) / sum(actual) as "The book, WAPE %%",
        100 * sum(abs(s.load - actual)) / sum(actual) as "Its members added up",
        100 * avg((actual between p10 and p90)::integer)::float8 as "Inside p10 to p90, %%"
    from forecast b
    join sums s using (issued_at, time)
    where b.backtest = 'book' and actual is not null and lead_days in (1, 3, 7)
    group by 1
    order by 1
"""


def random_stays(names: list[str]) -> list[tuple[str, date, date]]:
    """Two thirds are members at first. At each change, one building joins or leaves."""
    random, end = np.random.default_rng(0), LAST + timedelta(8)
    since, stays = dict.fromkeys(names[: 2 * len(names) // 3], date(2020, 1, 1)), []
    for day in pd.date_range(FIRST - timedelta(90), end, freq=f"{CHANGE_EVERY}D").date:
        if (name := str(random.choice(names))) in since:
            stays.append((name, since.pop(name), day - timedelta(1)))
        else:
            since[name] = day
    return stays + [(name, first, end) for name, first in since.items()]


def configuration(names: list[str], stays: list[tuple[str, date, date]]) -> str:
    entries = ", ".join(f'{{ series = "{name}", from = {first}, to = {last} }}' for name, first, last in stays)
    tables = "".join(f"[series.{name}]\n" for name in names)
    defaults = 'timezone = "Europe/London"\nholidays = "GB-ENG"\nstations = ["bedford"]'
    return f"[defaults]\n{defaults}\n{tables}[series.book]\nsum_of = [{entries}]"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cambridge_estate/")
    folder = parser.parse_args().data / "cambridge_estate"
    load = pd.read_csv(folder / "load.csv.gz")
    names = sorted(load.series.unique())[::3][:BUILDINGS]
    stays = random_stays(names)
    with installation() as product:
        product.apply(configuration(names, stays))
        product.ingest("load", load[load.series.isin(names)])
        product.run("ingest", "weather", folder / "weather.csv.gz")
        product.run("features")
        for name, series in (("book", ("book",)), ("members", tuple(names))):
            with product.measured() as cost:
                product.backtest(name, series, "blend", str(FIRST), str(LAST), "--weather=observed", "--workers=1")
            print(f"The backtest of the {name} took {cost.cpu_seconds:.0f} CPU seconds.")
        print_markdown(product.sql(SCORES, *map(list, zip(*stays, strict=True))))


if __name__ == "__main__":
    main()
