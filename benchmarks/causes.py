"""How well blend's causes explain its forecast: the remainder, and whether they follow a change in one input.

Every second issue is made again with the hours to come 3 °C warmer or colder, or 15 points more or less humid. The
change in the next day's forecast is then known to be due to that variable alone.
"""

from loadahead.support.threads import limit_threads

limit_threads()

# ruff: noqa: E402

import argparse
from dataclasses import replace
from datetime import date
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from cases import Case
from harness import installation, print_markdown
from loadahead.database.catalog import find_series
from loadahead.database.schema import connect
from loadahead.domain.runs import WeatherSource
from loadahead.issuing.replay import Replay, Replayer
from loadahead.models.base import Fit, Prediction
from loadahead.models.dayahead.blend.model import Blend
from loadahead.models.inputs import WEATHER_COLUMNS, Inputs
from loadahead.support.durations import DAY

CASES = {
    "New York": Case("nyc_vintages", ("nyc",), date(2024, 9, 1), "calibrated", issues=60),
    "New England": Case("isone", ("isone",), date(2005, 5, 20), "observed", issues=60),
    "Building b021": Case("cambridge", ("b021",), date(2018, 3, 10), "observed", issues=60),
    "Building b052": Case("cambridge", ("b052",), date(2018, 3, 10), "observed", issues=60),
}
CHANGES = {"temperature": 3, "humidity": 15}
WEATHER = ("temperature", "humidity", "wind", "sun", "cloud")


def issues_of(data: Path, case: Case) -> list[tuple[Fit, Inputs]]:
    issues, predict_many = [], Blend.predict_many

    def noting(model: Blend, fits: list[Fit], inputs: list[Inputs]) -> list[Prediction]:
        issues.extend(pair for pair in zip(fits, inputs, strict=True) if pair[1].today >= case.first_issue)
        return predict_many(model, fits, inputs)

    asked = Replay("blend", case.first_issue, case.last_issue, days_ahead=7, weather=WeatherSource(case.weather))
    with installation() as product:
        product.load_data_set(data / case.data_set)
        product.run("features", *(f"--series={name}" for name in case.series))
        with connect(product.url()) as connection, patch.object(Blend, "predict_many", noting):
            for _ in Replayer(connection, find_series(connection, case.series), asked):
                pass
    return issues[::2]


def changed(inputs: Inputs, variable: str, change: float) -> Inputs:
    hourly, last_two = inputs.weather.hourly.copy(), inputs.weather.last_two
    hourly.loc[hourly.index > inputs.issued_at, variable] += change
    # blend corrects the weather forecast, which would undo a change in any variable but the temperature.
    if last_two is not None and variable != "temperature":
        last_two = last_two.copy()
        last_two[:, :, WEATHER_COLUMNS.index(variable)] += change
    return replace(inputs, weather=replace(inputs.weather, hourly=hourly, last_two=last_two))


def next_day(fit: Fit, inputs: Inputs) -> pd.DataFrame:
    prediction = Blend().predict(fit, inputs)
    table = pd.DataFrame({**prediction.causes, "load": prediction.load})
    return table[inputs.local(inputs.horizon).date == inputs.today + DAY]


def measure(issues: list[tuple[Fit, Inputs]]) -> dict[str, float]:
    given = pd.concat([next_day(*issue) for issue in issues], ignore_index=True)
    rest, size = (given.load - given.drop(columns="load").sum(axis=1)).abs(), given.load.mean()
    figures = {"`rest`, % of load": 100 * rest.mean() / size}
    for variable, change in CHANGES.items():
        if variable in given:
            again = [next_day(fit, changed(one, variable, change * (-1) ** n)) for n, (fit, one) in enumerate(issues)]
            moved = pd.concat(again, ignore_index=True) - given
            whole = np.abs(moved.load).mean()
            figures[f"Moved by {variable}, % of load"] = 100 * whole / size
            figures[f"Error of `{variable}`, % of that"] = 100 * np.abs(moved[variable] - moved.load).mean() / whole
            if variable == "temperature":
                beyond = moved.filter(WEATHER).sum(axis=1) - moved.load
                figures["Error of all weather, % of that"] = 100 * np.abs(beyond).mean() / whole
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the data sets")
    data = parser.parse_args().data
    table = pd.DataFrame({name: measure(issues_of(data, case)) for name, case in CASES.items()})
    print_markdown(table.reset_index(names=""), 1)


if __name__ == "__main__":
    main()
