"""The demo's made-up fleet: its configuration, its events, and the commands that forecast it up to the present.

It has three intended findings: a limit that the coming cold spell may exceed, a stuck meter and a step in level.
"""

import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

import pandas as pd

from loadahead.workflows.demo.made_up import COLD_DAY, METERS, STEP, World

TAG = "made-up"
SERIES = ("town", *METERS)
STATION = "made_up_airfield"
MORNING_HOUR = 9
# `fleet` needs three weeks of scores to show the usual error.
DAYS_OF_ISSUES = 28
# A past day can be adjusted only while the newest issue is over two days old, so the replay pauses on this day.
LAST_REPLAYED_DAY = -3
SHIP_MW = 2.5  # the size of the past adjustment

CONFIGURATION = """
[series.town]
{shared}
sum_of = ["old_town", "harbour", "mill_lane"]
tags = ["{tag}", "total"]

[series.old_town]
{shared}
tags = ["{tag}", "feeder", "homes"]
limit = {limit}
alert_chance = 30
alert_days = 3

[series.harbour]
{shared}
tags = ["{tag}", "feeder", "industry"]
limit = 25

[series.mill_lane]
{shared}
tags = ["{tag}", "feeder", "shops"]

[series.cold_store]
{shared}
tags = ["{tag}", "site", "industry"]

[series.school]
{shared}
tags = ["{tag}", "site"]

[deliveries.market]
series = ["town", "cold_store"]
step = "1h"
unit = "MWh"
columns = ["load", "p10", "p90"]
path = {path}
deadline = "11:00"
"""
# Repeated in each series, because [defaults] would apply to Victoria too.
SHARED = """\
timezone = "{issue.tzinfo}"
interval = "30min"
issue_time = "{issue:%H:%M}"
stations = ["{station}"]
models = ["blend", "seasonal_naive"]
nowcast_models = {nowcast_models}"""


@dataclass(frozen=True)
class Fleet:
    issue: datetime  # today's, on the fleet's clock

    @classmethod
    def at(cls, now: datetime) -> Self:
        """A fleet in a zone where it is morning, with an issue time that has just passed.

        Today's forecast is then on time, and midnight and the next issue are hours away. The zone has no clock changes.
        """
        hours_ahead = (MORNING_HOUR - now.astimezone(UTC).hour + 12) % 24 - 12
        local = now.astimezone(ZoneInfo(f"Etc/GMT{-hours_ahead:+}"))  # These names have the opposite sign.
        return cls(local.replace(minute=local.minute // 30 * 30, second=0, microsecond=0))

    @property
    def clock(self) -> str:
        return f"UTC{self._time(0).isoformat()[-6:]}"

    def write_inputs(self, folder: Path, other_series: str, deliveries: Path) -> None:
        """Write the files for `commands`. A configuration must list every series, so it includes `other_series`."""
        world = World(self._time(0))
        observed = world.observations()
        self._readings(world).to_csv(folder / "fleet-load.csv", index=False)
        observed[observed.time <= self.issue].assign(station=STATION).to_csv(folder / "fleet-weather.csv", index=False)
        world.weather_forecasts().assign(station=STATION).to_csv(folder / "fleet-weather-forecast.csv", index=False)
        cold_peak = world.usual_load("old_town")[self._time(COLD_DAY) : self._time(COLD_DAY + 1)].max()
        path = json.dumps(str(deliveries / "made-up-{series}.csv"), ensure_ascii=False)
        for name, nowcast_models in (("fleet.toml", '["adaptive"]'), ("fleet-at-rest.toml", "[]")):
            shared = SHARED.format(issue=self.issue, station=STATION, nowcast_models=nowcast_models)
            own = CONFIGURATION.format(shared=shared, tag=TAG, limit=round(0.98 * cold_peak, 1), path=path)
            (folder / name).write_text(other_series + own, "utf-8")

    def commands(self) -> list[list[str]]:
        # Starting a worker takes longer than a day's run of so few series.
        here = ["--tag", TAG, "--workers", "1"]
        past = (self.issue + timedelta(day) for day in range(-DAYS_OF_ISSUES, LAST_REPLAYED_DAY + 1))
        return [
            ["apply", "fleet.toml"],
            *(["ingest", kind, f"fleet-{kind}.csv"] for kind in ("load", "weather", "weather-forecast")),
            *(["forecast", *here, "--as-of", issue.isoformat()] for issue in past),
            _adjust("harbour", self._ship, "--add", SHIP_MW, "Made up: a cruise ship takes shore power"),
            ["run", *here],  # This catches up the issues since LAST_REPLAYED_DAY.
            _adjust("mill_lane", self._market, "--factor", 1.12, "Made up: late opening and a street market"),
            ["deliver"],
            ["nowcast", *here, "--as-of", self.issue.isoformat()],
            # Turn nowcasts off. No cron job follows the demo, so they would be overdue within the hour.
            ["apply", "fleet-at-rest.toml"],
        ]

    @property
    def _ship(self) -> tuple[datetime, datetime]:
        return self._time(-2, 8), self._time(-2, 18)

    @property
    def _market(self) -> tuple[datetime, datetime]:
        return self._time(1, 16), self._time(1, 22)

    def _readings(self, world: World) -> pd.DataFrame:
        load = pd.DataFrame({name: world.load(name) for name in METERS})[: self.issue - STEP]
        arrives, leaves = self._ship
        load.loc[arrives : leaves - STEP, "harbour"] += 1.1 * SHIP_MW
        load.loc[self._time(-2, 6) :, "cold_store"] *= 1.3
        load.loc[self._time(-4, 13), "mill_lane"] *= 2.4
        load.loc[self._time(-5, 10) : self._time(-5, 10.5), "harbour"] = 0
        load.loc[self._time(0, 2) :, "school"] = load.loc[self._time(0, 2), "school"]
        return load.round(4).melt(var_name="series", value_name="load", ignore_index=False).reset_index(names="time")

    def _time(self, day: int, hour: float = 0) -> datetime:
        return self.issue.replace(hour=0, minute=0) + timedelta(days=day, hours=hour)


def _adjust(series: str, span: tuple[datetime, datetime], how: str, amount: float, note: str) -> list[str]:
    first, until = (moment.isoformat() for moment in span)
    return ["adjust", "--series", series, "--from", first, "--until", until, how, str(amount), "--note", note]
