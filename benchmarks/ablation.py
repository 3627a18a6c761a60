"""What each member, nudge and weighting of blend earns: how much the day-ahead error grows when it is left out.

The spans end before those of cases.py begin. A part is left out by patching it in this process. Where that changes only
how the members are combined, their forecasts are made once and combined again.
"""

from loadahead.support.threads import limit_threads

limit_threads()

# ruff: noqa: E402

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from datetime import date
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
from loadahead.models.dayahead.blend import fitting, model
from loadahead.models.dayahead.blend.combine import nudges, weights
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord, record_entry
from loadahead.models.dayahead.blend.members import linear
from loadahead.support.durations import DAY

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from synthetic import street_lights, times

CASES = {
    "New England": Case("isone", ("isone",), date(2004, 12, 20), "observed"),
    "New York, forecast weather": Case("nyc", ("nyc",), date(2017, 12, 30), "calibrated"),
    "Feeders": Case("wpd", ("staplegrove", "mousehole", "geevor"), date(2020, 1, 31), "observed", issues=240),
    "Buildings": Case("cambridge", ("b015", "b021", "b038", "b049", "b052", "b097"), date(2017, 12, 30), "observed"),
    "Solar": Case("caiso", ("caiso", "sdge"), date(2023, 12, 30), "observed"),
    "Street lights, made up": Case("", ("lights",), date(2023, 12, 31), "none", issues=180),
}
MEMBERS = ("corrected", "joint", "nimble", "kernel", "trees", "direct", "direct_trees")
NUDGES = (
    "smoothing",
    "latest day",
    "usual weekday",
    "shape of the latest day",
    "shape of the latest week",
    "nearest value",
    "recent error",
)

# The arguments of `combine` at one issue, but for the track record.
Issue = tuple


def without_member(name: str) -> AbstractContextManager:
    combine = weights.combine
    return patch.object(
        weights,
        "combine",
        lambda record, members, *more: combine(record, {key: members[key] for key in members if key != name}, *more),
    )


def without_baseline(name: str) -> AbstractContextManager:
    return patch.object(weights, "BASELINES", tuple(other for other in weights.BASELINES if other != name))


def without_nudge(name: str) -> AbstractContextManager:
    moves = nudges.full_moves
    return patch.object(nudges, "full_moves", lambda *given: (full := moves(*given)) | {name: 0 * full[name]})


def equal_weights() -> AbstractContextManager:
    return patch.object(weights, "member_weights", lambda _, names: np.full((2, len(names)), 1 / len(names)))


@contextmanager
def without_joint() -> Iterator[None]:
    """Other members start from it."""
    fit = linear.JointFitter.fit
    with patch.object(linear.JointFitter, "fit", lambda *given: 0 * fit(*given)), without_member("joint"):
        yield


def equal_stations() -> AbstractContextManager:
    return patch.object(fitting, "fit_station_weights", lambda *_: {})


RECOMBINED: dict[str, Callable[[], AbstractContextManager]] = {
    **{f"Member `{name}`": lambda name=name: without_member(name) for name in MEMBERS if name != "joint"},
    **{f"Member `{name}`": lambda name=name: without_baseline(name) for name in weights.BASELINES},
    **{f"Nudge: {name}": lambda name=name: without_nudge(name) for name in NUDGES},
    "The members' weights": equal_weights,
}
REFITTED = {"Member `joint`": without_joint, "The stations' weights": equal_stations}


def replay(product: Installation, case: Case) -> dict[str, list[Issue]]:
    """By series, its issues with those of the warm-up."""
    issues: dict[str, list[Issue]] = {name: [] for name in case.series}

    def noting(record: TrackRecord, *given: object) -> weights.Combination:
        issues[given[-2].inputs.series.name].append(given)
        return weights.combine(record, *given)

    # One more day brings the load of the last day that is scored.
    asked = Replay(
        "blend", case.first_issue, case.last_issue + 2 * DAY, days_ahead=1, weather=WeatherSource(case.weather)
    )
    with connect(product.url()) as connection, patch.object(model, "combine", noting):
        for _ in Replayer(connection, find_series(connection, case.series), asked):
            pass
    return issues


def series_error(issues: list[Issue], first: date) -> float:
    """WAPE of the next day's hourly means, against the screened load."""
    entries, forecasts, actuals = [], {}, {}
    for members, baselines, *more, days, load in issues:
        days = replace(days, inputs=replace(days.inputs, track_record=entries[-model.Blend.track_record_span.days :]))
        record = TrackRecord.of(days, load, [*members, *baselines, "learned"])
        combined = weights.combine(record, members, baselines, *more, days, load)
        entry = record_entry(days, combined.tables(), {}, np.zeros_like(combined.final), combined.nudges)
        entries.append((days.inputs.issued_at, entry))
        actuals[days.inputs.today - DAY] = load[days.today - 1]
        if days.inputs.today >= first:
            forecasts[days.inputs.today + DAY] = combined.final[1]
    forecast, actual = np.array([(forecasts[day], actuals[day]) for day in forecasts if day in actuals]).swapaxes(0, 1)
    return 100 * np.nanmean(np.abs(forecast - actual)) / np.nanmean(np.abs(actual))


def error(issues: dict[str, list[Issue]], case: Case) -> float:
    return float(np.mean([series_error(of_series, case.first_issue) for of_series in issues.values()]))


def install(product: Installation, data: Path, case: Case) -> None:
    if case.data_set:
        product.load_data_set(data / case.data_set)
    else:
        product.apply("[series.lights]\ntimezone = 'Europe/Berlin'")
        product.ingest(
            "load", street_lights(times("2023-01-01", "2024-07-10")).rename_axis("time").reset_index(name="load")
        )
    product.run("features", *(f"--series={name}" for name in case.series))


def ablate(data: Path, case: Case, left_out: list[str]) -> dict[str, float]:
    parts = {name: part for name, part in (RECOMBINED | REFITTED).items() if name not in left_out}
    with installation() as product, ExitStack() as stack:
        install(product, data, case)
        for name in left_out:
            stack.enter_context((RECOMBINED | REFITTED)[name]())
        issues = replay(product, case)
        whole, growth = error(issues, case), {}
        if not product.sql("select 1 from loadahead_private.area_station group by area_id having count(*) > 1").size:
            parts.pop("The stations' weights", None)
        for name, without in parts.items():
            with without():
                growth[name] = 100 * (error(replay(product, case) if name in REFITTED else issues, case) / whole - 1)
    return growth | {"WAPE with all, %": whole}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the data sets")
    parser.add_argument("--case", action="append", choices=CASES, help="repeatable; the default is all")
    parser.add_argument(
        "--without", action="append", default=[], choices=[*RECOMBINED, *REFITTED], help="leave this out throughout"
    )
    options = parser.parse_args()
    table = {}
    for name in options.case or CASES:
        table[name] = ablate(options.data, CASES[name], options.without)
        print(name, {part: round(growth, 2) for part, growth in table[name].items()}, file=sys.stderr)
    print("The growth of the day-ahead error in %, with a part left out.\n")
    print_markdown(pd.DataFrame(table).reset_index(names="Left out"))


if __name__ == "__main__":
    main()
