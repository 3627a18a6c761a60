"""Chronos-2 beside blend, on every fifth day of each case. Run it with the Python that `make install-chronos` installs.

Both models are replayed by Loadahead, so they get the same screened load, calendar and weather.
"""

import argparse
from datetime import timedelta
from pathlib import Path

import pandas as pd

from cases import CASES, WEATHER_LABELS, Case
from harness import installation, print_markdown
from peers import replay_blend
from scores import error, hourly, readings_of

EVERY = 5  # days between Chronos-2's issues; it shares no factor with 7, so all weekdays are scored alike
FORECASTS = "select series, time, load, p10, p90, actual from forecast where backtest = 'chronos' and lead_days = 1"


def compare(case: Case, folder: Path, settings: list[str], offset: int) -> dict[str, float]:
    dates = str(case.first_issue + timedelta(offset)), str(case.last_issue)
    with installation() as product:
        product.load_data_set(folder)
        ours, _ = replay_blend(product, case)
        options = ("--days-ahead=1", f"--weather={case.weather}", "--workers=1")
        with product.measured() as cost:
            product.backtest("chronos", case.series, "chronos", *dates, *options, f"--every={EVERY}d", *settings)
        product.refuse_fallbacks("chronos")
        theirs = product.sql(FORECASTS)
    actual = readings_of(case, folder)
    actual = actual[actual.index.isin(hourly(theirs).index)]
    scored = theirs.dropna(subset="actual")
    return {
        "`blend`": error(ours, actual, case.measure),
        "Chronos-2": error(hourly(theirs), actual, case.measure),
        "Its % inside p10 to p90": 100 * scored.actual.between(scored.p10, scored.p90).mean(),
        "Its CPU s an issue": cost.cpu_seconds / len(case.series) / len(range(offset, case.issues, EVERY)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the data sets")
    parser.add_argument("--case", action="append", choices=list(CASES), help="repeatable; the default is all")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting of the example")
    parser.add_argument("--offset", type=int, choices=range(EVERY), default=0, help="start this many days later")
    given, rows = parser.parse_args(), []
    for name in given.case or CASES:
        case = CASES[name]
        figures = compare(case, given.data / case.data_set, [f"--set={one}" for one in given.set], given.offset)
        rows.append({"Case": f"`{name}`", "Weather": WEATHER_LABELS[case.weather], "Error": case.measure, **figures})
    print_markdown(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
