"""The Superset dashboard's datasets for 1,000 series, and a filter on `local_time` against one on `time`.

    python benchmarks/dashboard.py [SERIES]

It runs on an embedded server, or in a new database on the one in LOADAHEAD_TEST_SERVER_URL.
"""

import sys
from pathlib import Path
from statistics import median

import pandas as pd
import yaml

from attention import DAY, NOW, fill, seconds, series_count
from harness import installation, print_markdown

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from synthetic import load_rows

DATASETS = Path(__file__).parents[1] / "superset/bundle/datasets"
ONE = "series = 's0'"
FILTERS = dict.fromkeys(["series", "fleet", "attention"], "true") | {
    "curves": f"{ONE} and time between '{NOW - 2 * DAY}' and '{NOW + 9 * DAY}'"
}
WEEK = f"between '{NOW - 8 * DAY:%F}' and '{NOW - DAY:%F}'"


def queries() -> dict[str, str]:
    found = {}
    for path in sorted(DATASETS.iterdir()):
        dataset = yaml.safe_load(path.read_text("utf-8"))["sql"]
        found[f"The dataset `{path.stem}`"] = f"select * from ({dataset}) as d where {FILTERS.get(path.stem, ONE)}"
    for view, series in (("load", "long"), ("forecast_latest", "s0")):
        for column in ("time", "local_time"):
            query = f"select * from {view} where series = '{series}' and {column} {WEEK}"
            found[f"A week of `{view}` by `{column}`"] = query
    return found


def main() -> None:
    count = series_count(__doc__)
    with installation(on_test_server=True) as product:
        fill(product, count)
        product.apply((product.folder / "loadahead.toml").read_text() + "[series.long]\ninterval = '5min'\n")
        product.ingest("load", load_rows((NOW - 1826 * DAY).date(), NOW.date(), "5min", "long", "UTC"))
        product.sql("analyze")
        times = {name: 1000 * median(seconds(product, query) for _ in range(5)) for name, query in queries().items()}
    print_markdown(pd.DataFrame(times.items(), columns=["", "ms"]), decimals=0)


if __name__ == "__main__":
    main()
