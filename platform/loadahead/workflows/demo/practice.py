"""The files that the manual's starting pages practise on. Only Victoria's load and observed weather are real."""

import calendar
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from loadahead.errors import InputError
from loadahead.support.atomic_files import replacing
from loadahead.support.durations import DAY, HOUR
from loadahead.workflows.demo import victoria
from loadahead.workflows.demo.fleet import Fleet
from loadahead.workflows.demo.made_up import COLD_DAY, STEP, World, made_up_forecasts

# The text of each file, by its name.
Files = dict[str, str]

# Over the 170 days in which a series counts as young. More history would only make the first run slower.
HISTORY = timedelta(200)

# A Monday, in a zone without clock changes, which `World` cannot handle.
RETAILERS_MIDNIGHT = datetime(2025, 12, 1, tzinfo=ZoneInfo("Asia/Tokyo"))
KWH_PER_MW = 1000 * (STEP / HOUR)  # in one interval

NETWORK = """\
[defaults]
timezone = "{issue.tzinfo}"
issue_time = "{issue:%H:%M}"
interval = "30min"
stations = ["airfield"]
alert_chance = 30

[series.substation]
sum_of = ["old_town", "harbour", "meadow", "new_estate"]

[series.old_town]
tags = ["homes"]
limit = 30
limits = [{{ from = "{winter[0]}", to = "{winter[1]}", high = {winter_limit} }}]

[series.harbour]
tags = ["industry"]
limit = 25
changes = [{{ from = {transfer}, add = -1 }}]

[series.meadow]
tags = ["homes", "solar"]
limit_low = -5
changes = [{{ from = {transfer}, add = 1 }}]

[series.new_estate]
tags = ["homes"]
starts = {tomorrow}
size = 2
like = "old_town"
"""


def write_files(kind: str, folder: Path) -> list[str]:
    """Returns the files' names. Writes nothing if one exists, since a loadahead.toml may be the user's real one."""
    files = KINDS[kind]()
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(f"This folder already has {', '.join(taken)}. Run the command in an empty folder.")
    for name, text in files.items():
        with replacing(folder / name) as stream:
            stream.write(text.encode())
    return list(files)


def _victoria() -> Files:
    load, weather = victoria.readings()
    return {
        "meter.csv": _csv(_on_the_clock(load, victoria.ZONE).drop(columns="series")),
        "weather.csv": _csv(weather.drop(columns="station")),
    }


def _operator() -> Files:
    """Adds made-up weather forecasts, and a stand-in for the user's present method: the mean of two earlier weeks."""
    load, weather = (frame.set_index("time").tz_convert(victoria.ZONE) for frame in victoria.readings())
    days = pd.date_range("2014-07-01", victoria.NOW.date(), tz=victoria.ZONE)
    earlier = (load.load.shift(freq=7 * DAY) + load.load.shift(freq=14 * DAY)).dropna().round() / 2
    in_house = [
        earlier[earlier.index.date == day.date() + DAY].reset_index().assign(issued_at=day.replace(hour=9))
        for day in days[days >= "2014-10-01"]
    ]
    return _victoria() | {
        "weather-forecasts.csv": _csv(made_up_forecasts(weather.temperature, days)),
        "in-house.csv": _csv(pd.concat(in_house)),
    }


def _network() -> Files:
    """Ends at this morning's issue, because `attention` and the desk show the present."""
    issue = Fleet.at(datetime.now(UTC)).issue
    midnight = issue.replace(hour=0, minute=0)
    world = World(midnight)
    feeders = {"old_town": world.load("old_town"), "harbour": world.load("harbour")}
    feeders["meadow"] = 0.5 * world.load("mill_lane") - 9 * world.sunshine()
    load = pd.DataFrame(feeders)[issue - HISTORY : issue - STEP].round(3)
    load.loc[midnight + timedelta(hours=2) :, "harbour"] = 0
    cold_day = midnight + COLD_DAY * DAY
    configuration = NETWORK.format(
        issue=issue,
        tomorrow=issue.date() + DAY,
        transfer=issue.date() + 4 * DAY,
        winter=_season_around(issue.date()),
        winter_limit=round(0.98 * world.usual_load("old_town")[cold_day : cold_day + DAY].max(), 1),
    )
    files = {"loadahead.toml": configuration, "feeders.csv": _csv(load.reset_index(names="time"))}
    return files | _weather(world, issue)


def _retailer() -> Files:
    """Final readings to a week ago, estimates to yesterday morning, and the settlement that arrives later."""
    today = RETAILERS_MIDNIGHT
    issue, settled_until = today.replace(hour=9), today - 7 * DAY
    world = World(today)
    customers = {
        "cold_store": world.load("cold_store"),
        "mall": 0.2 * world.load("mill_lane"),
        "school": world.load("school"),
        "dairy": 0.04 * world.load("harbour")[today + DAY :],
    }
    energy = KWH_PER_MW * pd.DataFrame(customers)

    def meter_file(readings: pd.DataFrame) -> str:
        rows = readings.round(1).reset_index(names="time").melt("time", var_name="meter", value_name="kWh")
        return _csv(_on_the_clock(rows.dropna(), str(today.tzinfo)))

    return {
        "meters.csv": meter_file(energy[today - HISTORY : settled_until - STEP]),
        "estimates.csv": meter_file(0.99 * energy[settled_until : issue - DAY - STEP]),
        "settlement.csv": meter_file(energy[settled_until : today + 2 * DAY - STEP]),
    } | _weather(world, issue)


def _weather(world: World, issue: datetime) -> Files:
    observed = world.observations()
    return {
        "weather.csv": _csv(observed[observed.time.between(issue - HISTORY, issue)]),
        "weather-forecasts.csv": _csv(world.weather_forecasts()),
    }


def _season_around(day: date) -> tuple[str, str]:
    """From the start of the month before to the end of the month after next. In `World` it is always early winter."""
    first, last = ((day.month + months - 1) % 12 + 1 for months in (-1, 2))
    return f"{first:02}-01", f"{last:02}-{calendar.monthrange(2025, last)[1]}"


def _on_the_clock(rows: pd.DataFrame, zone: str) -> pd.DataFrame:
    """Local times without an offset, as most meter files have them."""
    return rows.assign(time=rows.time.dt.tz_convert(zone).dt.tz_localize(None))


def _csv(rows: pd.DataFrame) -> str:
    return rows.to_csv(index=False, lineterminator="\n")


KINDS: dict[str, Callable[[], Files]] = {
    "tutorial": _victoria,
    "operator": _operator,
    "network": _network,
    "retailer": _retailer,
}
