"""Day-ahead error of series by their age, with observed weather: beside older series, and alone in the database."""

import argparse
import tomllib
from pathlib import Path

import pandas as pd

from harness import installation, print_markdown

BORN = {
    "Buildings": ("cambridge_estate", "2022-03-01", ("b002", "b031", "b046", "b067", "b078", "b091", "b111")),
    "Zones": ("gefcom2012", "2007-04-02", ("zone02", "zone06", "zone11", "zone16")),
}
AGES = (1, 3, 10, 21, 42, 70, 120, 160)
SCORES = """
    select
        series, local_time::date - %s::date - 1 as age, sum(abs(load - actual)) as error, sum(abs(actual)) as load,
        100 * avg((actual between p10 and p90)::integer)::float8 as inside
    from forecast
    where backtest = 'young' and lead_days = 1 and actual is not null
    group by 1, 2
"""


def scores(data_set: Path, born: str, young: tuple[str, ...], others: str, model: str, *settings: str) -> pd.DataFrame:
    """`others` says what else is stored: the `older` series, `none`, or the young ones' `own past`."""
    load = pd.read_csv(data_set / "load.csv.gz").query("series != 'total'")
    is_young, config = load.series.isin(young), (data_set / "loadahead.toml").read_text()
    midnight = pd.Timestamp(born, tz=tomllib.loads(config)["defaults"]["timezone"])
    is_since = pd.to_datetime(load.time, utc=True) >= midnight
    kept = {"older": ~is_young | is_since, "none": is_young & is_since, "own past": is_young}[others]
    with installation() as product:
        product.apply(config)
        product.ingest("load", load[kept])
        product.run("ingest", "weather", data_set / "weather.csv.gz")
        last = f"{pd.Timestamp(born) + pd.Timedelta(days=AGES[-1] - 1):%F}"
        product.backtest("young", young, model, born, last, "--days-ahead=1", "--weather=observed", *settings)
        product.refuse_fallbacks("young")
        return product.sql(SCORES, born)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cambridge_estate/ and gefcom2012/")
    parser.add_argument("--model", default="blend", help="another model is tried only alone, since it cannot borrow")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting of that model")
    given, rows = parser.parse_args(), []
    settings = [f"--set={setting}" for setting in given.set]
    labels = [f"{first} to {end - 1}" if end > 1 else "0" for first, end in zip((0, *AGES), AGES, strict=False)]
    for label, (name, born, young) in BORN.items():
        for others in ("older", "none", "own past") if given.model == "blend" else ("none",):
            days = scores(given.data / name, born, young, others, given.model, *settings)
            sums = days.groupby([pd.cut(days.age, (0, *AGES), right=False, labels=labels), "series"], observed=True)
            wape = (100 * sums.error.sum() / sums.load.sum()).groupby(level=0, observed=True).mean()
            rows.append({"Set": label, "Beside": others, **wape, "Inside p10 to p90": days.inside.mean()})
    print_markdown(pd.DataFrame(rows), decimals=1)


if __name__ == "__main__":
    main()
