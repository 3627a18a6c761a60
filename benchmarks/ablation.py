"""How much the day-ahead error grows when each member, nudge or weighting of blend is left out.

No series is tried in a span on which cases.py scores it. A part is left out by patching it in this process. Where that
changes only how the members are mixed, their forecasts are made once and mixed again.
"""

from loadahead.support.threads import limit_threads

limit_threads()

# ruff: noqa: E402

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from cases import Case
from harness import Installation, installation, print_markdown
from loadahead.database.catalog import find_series
from loadahead.database.schema import connect
from loadahead.domain.runs import WeatherSource
from loadahead.issuing.replay import Replay, Replayer
from loadahead.models.dayahead.blend import fitting, model, own_forecast
from loadahead.models.dayahead.blend.combine import mix
from loadahead.models.dayahead.blend.combine.mix import Members, Mix
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord, record_entry
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.members import fitting as member_fitting
from loadahead.support.durations import DAY

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from synthetic import street_lights, times

CASES = {
    "New England": Case("isone", ("isone",), date(2004, 12, 20), "observed"),
    "Poland, in lockdown": Case("poland", ("poland",), date(2019, 12, 31), "observed"),
    "China, with lunar holidays": Case("china", ("area1",), date(2012, 12, 29), "observed"),
    "New York, forecast weather": Case("nyc", ("nyc",), date(2017, 12, 30), "calibrated"),
    "Feeders": Case("wpd", ("staplegrove", "mousehole", "geevor"), date(2020, 1, 31), "observed", issues=240),
    "Buildings": Case("cambridge", ("b015", "b021", "b038", "b049", "b052", "b097"), date(2017, 12, 30), "observed"),
    "Buildings, in lockdown": Case(
        "cambridge_estate", ("b004", "b011", "b025", "b035"), date(2020, 8, 1), "observed", issues=300
    ),
    "Solar": Case("caiso", ("caiso", "sdge"), date(2023, 12, 30), "observed"),
    "Street lights, made up": Case("", ("lights",), date(2023, 12, 31), "none", issues=180),
}
MEMBERS = ("nimble", "kernel", "trees", "direct", "direct_trees")
NUDGES = ("smoothing", "latest day", "usual weekday", "weekly shape", "nearest value", "recent error")


def without_member(name: str) -> AbstractContextManager:
    learned = Mix.learned
    return patch.object(Mix, "learned", lambda record, names: learned(record, [one for one in names if one != name]))


def without_nudge(name: str) -> AbstractContextManager:
    moves = mix.full_moves
    return patch.object(mix, "full_moves", lambda *given: (full := moves(*given)) | {name: 0 * full[name]})


def without_last_day() -> AbstractContextManager:
    return patch.object(mix, "last_day_weight", lambda _: np.zeros(2))


def without_fast_switch() -> AbstractContextManager:
    return patch.object(mix, "fast_switch", lambda _: {})


def equal_weights() -> AbstractContextManager:
    return patch.object(mix, "member_weights", lambda _, names: np.full((2, len(names)), 1 / len(names)))


@contextmanager
def without_corrected() -> Iterator[None]:
    """Other members start from `corrected`, so they are fitted anew."""
    fit = member_fitting.fit_corrected

    def nothing_learned(*given: object) -> tuple[np.ndarray, np.ndarray]:
        coefficients, trust = fit(*given)
        return 0 * coefficients, trust

    with patch.object(member_fitting, "fit_corrected", nothing_learned), without_member("corrected"):
        yield


def equal_stations() -> AbstractContextManager:
    return patch.object(fitting, "fit_station_weights", lambda *_: {})


REMIXED: dict[str, Callable[[], AbstractContextManager]] = {
    **{f"Member `{name}`": partial(without_member, name) for name in MEMBERS},
    "Member `last_day`": without_last_day,
    **{f"Nudge: {name}": partial(without_nudge, name) for name in NUDGES},
    "The members' weights": equal_weights,
    "The fast switch": without_fast_switch,
}
STATIONS = "The stations' weights"
PARTS = {"Member `corrected`": without_corrected, **REMIXED, STATIONS: equal_stations}


def replay(product: Installation, case: Case) -> list[list[Members]]:
    """For each series, the members' forecasts at each issue, including the warm-up."""
    issues: dict[str, list[Members]] = {name: [] for name in case.series}
    members_of = own_forecast.members_of

    def noting(*given: object) -> Members:
        members = members_of(*given)
        issues[members.days.inputs.series.name].append(replace(members, days=Days.of(members.days.inputs)))
        return members

    # Two more days bring the load of the last day that is scored.
    last_issue, weather = case.last_issue + 2 * DAY, WeatherSource(case.weather)
    asked = Replay("blend", case.first_issue, last_issue, days_ahead=1, weather=weather)
    with connect(product.url()) as connection, patch.object(own_forecast, "members_of", noting):
        for _ in Replayer(connection, find_series(connection, case.series), asked):
            pass
    return list(issues.values())


def series_error(issues: list[Members], first: date) -> float:
    """WAPE of the next day's hourly means, against the screened load."""
    entries, forecasts, actuals = [], {}, {}
    for members in issues:
        inputs = replace(members.days.inputs, track_record=entries[-model.Blend.track_record_span.days :])
        days = replace(members.days, inputs=inputs)
        mixed = Mix.learned(TrackRecord.of(days, members.load), list(members.learning)).of(members)
        own = mixed.tables["own"]
        entries.append((inputs.issued_at, record_entry(days, mixed.tables, {}, np.zeros_like(own), mixed.nudges)))
        actuals[inputs.today - DAY] = members.load[days.today - 1]
        if inputs.today >= first:
            forecasts[inputs.today + DAY] = own[1]
    forecast, actual = np.array([(forecasts[day], actuals[day]) for day in forecasts if day in actuals]).swapaxes(0, 1)
    return 100 * np.nanmean(np.abs(forecast - actual)) / np.nanmean(np.abs(actual))


def error(issues: list[list[Members]], case: Case) -> float:
    return float(np.mean([series_error(of_series, case.first_issue) for of_series in issues]))


def install(product: Installation, data: Path, case: Case) -> None:
    if case.data_set:
        product.load_data_set(data / case.data_set)
    else:
        product.apply("[series.lights]\ntimezone = 'Europe/Berlin'")
        product.ingest(
            "load",
            street_lights(times("2023-01-01", "2024-07-10")).rename_axis("time").reset_index(name="load"),
            "--series=lights",
        )
    product.run("features", *(f"--series={name}" for name in case.series))


def ablate(data: Path, case: Case) -> dict[str, float]:
    with installation() as product:
        install(product, data, case)
        issues = replay(product, case)
        weathers = [of_series[0].days.inputs.weather for of_series in issues]
        weighs_stations = any(weather and weather.station_offsets is not None for weather in weathers)
        whole, growth = error(issues, case), {}
        for name in (name for name in PARTS if name != STATIONS or weighs_stations):
            with PARTS[name]():
                growth[name] = 100 * (error(issues if name in REMIXED else replay(product, case), case) / whole - 1)
    return growth | {"WAPE with all parts, %": whole}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the data sets")
    parser.add_argument("--case", action="append", choices=CASES, help="repeatable; the default is all")
    options = parser.parse_args()
    table = {}
    for name in options.case or CASES:
        table[name] = ablate(options.data, CASES[name])
        print(name, {part: round(growth, 2) for part, growth in table[name].items()}, file=sys.stderr)
    print("The growth of the day-ahead error in %, with a part left out.\n")
    print_markdown(pd.DataFrame(table).reindex([*PARTS, "WAPE with all parts, %"]).reset_index(names="Left out"))


if __name__ == "__main__":
    main()
