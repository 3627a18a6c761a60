"""The tables and keys of loadahead.toml, and the checks between them."""

from collections import Counter
from datetime import datetime, time, timedelta
from graphlib import CycleError, TopologicalSorter
from typing import Any, Literal, Self

from pydantic import (
    Field,
    field_validator,
    model_validator,
)

from loadahead.config.deliveries import DeliveryConfig, check_deliveries
from loadahead.config.limits import Limits
from loadahead.config.members import Members
from loadahead.config.values import (
    ByName,
    Clock,
    Day,
    Duration,
    Entries,
    Load,
    Moment,
    Name,
    Names,
    Number,
    Table,
    Zone,
)
from loadahead.domain.quantities import LARGEST_LOAD
from loadahead.domain.runs import Kind
from loadahead.domain.series import Series
from loadahead.errors import InputError, suggest
from loadahead.models.plugins import BrokenModel
from loadahead.models.registry import create_model, model_names
from loadahead.support.durations import DAY, HOUR, MINUTE, format_duration

# The days of a century. The cap is needed because every forecast reads all of a series' special days.
MOST_SPECIAL_DAYS = 36_525


class SpecialDays(Table):
    first: Day = Field(alias="from")
    last: Day | None = Field(default=None, alias="to")
    name: Name
    kind: Literal["event", "holiday", "workday", "outage"] = "event"

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        self.last = self.last or self.first
        if not timedelta(0) <= self.last - self.first <= 3660 * DAY:
            raise ValueError("`to` must be on or after `from`, and within ten years of it")
        return self


class Change(Table):
    first: Moment = Field(alias="from")
    last: Moment | None = Field(default=None, alias="to")
    factor: Number | None = Field(default=None, gt=0)
    add: Number | None = None
    name: Name | None = None

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.factor is not None and self.add is not None:
            raise ValueError("give `factor` or `add`, not both")
        if not 1e-6 <= (self.factor or 1) <= 1000:
            raise ValueError("no load changes by such a `factor`. Use 0.000001 to 1,000. For 40% more, write 1.4")
        if abs(self.add or 0) > LARGEST_LOAD:
            raise ValueError("no load changes by so much. Give `add` in MW")
        return self


class Region(Table):
    stations: Names = Field(min_length=1)
    weight: Number | None = Field(default=None, gt=0)
    series: Name | None = None

    @model_validator(mode="after")
    def _check_weight(self) -> Self:
        if (self.weight is None) == (self.series is None):
            raise ValueError("give either a `weight`, or a `series` whose share of recent energy is the weight")
        if not 1e-15 <= (self.weight or 1) <= 1e15:
            raise ValueError("this `weight` is out of range. Give the region's share, such as 0.4, or its load")
        return self


class Station(Table):
    latitude: Number | None = Field(default=None, ge=-90, le=90)
    longitude: Number | None = Field(default=None, ge=-180, le=180)
    weather_models: Names = []

    @model_validator(mode="after")
    def _check_pair(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both `latitude` and `longitude`, or neither")
        return self


class SeriesConfig(Table):
    timezone: Zone
    interval: Duration = HOUR
    measured_every: Duration | None = None
    issue_time: Clock = time(9)
    updates: Entries[Clock] = []
    load_delay: Duration = timedelta(0)
    holidays: str | None = None
    models: Names = Field(["blend"], min_length=1)
    nowcast_models: Names = ["adaptive"]
    blend_with: Names = []
    special_days: Entries[SpecialDays] = []
    sum_of: Members = []
    stations: Names = []
    regions: ByName[Region] = {}
    starts: Day | None = None
    ends: Day | None = None
    changes: Entries[Change] = []
    drivers: Names = []
    limit: Load | None = None
    limit_low: Load | None = None
    limits: Limits = []
    alert_chance: Number | None = Field(default=None, gt=0, le=100)
    alert_days: int | None = None
    like: Name | None = None
    size: Load | None = None
    tags: Names = []
    settings: ByName[dict[str, Any]] = {}

    @field_validator("tags")
    @classmethod
    def _check_tags(cls, tags: list[str]) -> list[str]:
        if joined := [tag for tag in tags if "," in tag]:
            raise ValueError(f"{joined[0]!r} has a comma, which separates tags in the views. List each tag by itself")
        return tags

    @property
    def parts(self) -> list[str]:
        """The series that are in `sum_of` at any time."""
        return list(dict.fromkeys(member.series for member in self.sum_of))

    @property
    def has_limits(self) -> bool:
        return self.limit is not None or self.limit_low is not None or bool(self.limits)

    @field_validator("holidays")
    @classmethod
    def _check_country(cls, code: str | None) -> str | None:
        from loadahead.features.public_holidays import check_code

        return check_code(code) if code else None

    @field_validator("alert_days", mode="before")
    @classmethod
    def _check_alert_days(cls, days: Any) -> Any:
        if days is not None and str(days).removesuffix(".0") not in map(str, range(367)):
            raise ValueError("give a whole number of days, from 0 to 366: 0 is today alone, and 1 adds tomorrow")
        return days

    @field_validator("size")
    @classmethod
    def _check_size(cls, size: float | None) -> float | None:
        if size == 0:
            raise ValueError("give the mean load that you expect, in MW. For a series not yet in service, set `starts`")
        return size

    @model_validator(mode="after")
    def _check_steps_and_weather(self) -> Self:
        if self.measured_every is None:
            self.measured_every = self.interval
        if self.interval < 5 * MINUTE or HOUR % self.interval:
            raise ValueError("`interval` must divide an hour: 5min, 6min, 10min, 12min, 15min, 20min, 30min or 1h")
        if not self.measured_every or self.interval % self.measured_every:
            raise ValueError(f"`measured_every` must divide `interval`, which is {format_duration(self.interval)}")
        if self.load_delay > 365 * DAY:
            raise ValueError("`load_delay` must be at most 365d")
        if self.stations and self.regions:
            raise ValueError("give `stations` or `regions`, not both")
        if len({region.weight is None for region in self.regions.values()}) > 1:
            raise ValueError("give every region a `weight`, or every region a `series`")
        return self

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        self.updates = sorted(self.updates)
        if len({self.issue_time, *self.updates}) <= len(self.updates):
            raise ValueError("`updates` repeats a time, or `issue_time`. Remove it")
        if self.starts and self.ends and self.ends < self.starts:
            raise ValueError("`ends` must be on or after `starts`")
        if sum(((span.last or span.first) - span.first).days + 1 for span in self.special_days) > MOST_SPECIAL_DAYS:
            raise ValueError(f"`special_days` mark more than {MOST_SPECIAL_DAYS:,} days. Check each `from` and `to`")
        clock, beginnings = Series("", self.timezone), Counter[datetime]()
        for change in self.changes:
            beginnings[beginning := clock.start_of(change.first)] += 1
            if change.last and clock.end_of(change.last) <= beginning:
                raise ValueError(f"`changes`: the one from {change.first} must end after it begins")
            if change.factor is None and change.add is None and beginnings[beginning] > 1:
                raise ValueError(f"`changes`: two begin at {change.first}, so the size of each must be given")
        return self

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.limit is not None and self.limit_low is not None and self.limit_low >= self.limit:
            raise ValueError(
                f"`limit_low`, {self.limit_low:.10g}, must be below `limit`, {self.limit:.10g}. "
                "Reverse flow is negative"
            )
        return self

    @model_validator(mode="after")
    def _check_models(self) -> Self:
        for key, kind in (("models", Kind.DAY_AHEAD), ("nowcast_models", Kind.NOWCAST)):
            for name in getattr(self, key):
                if name not in model_names(kind):
                    raise ValueError(f"`{key}`: there is no {kind} model {name!r}. {suggest(name, model_names(kind))}")
        for name in self.blend_with:
            if name == "blend" or name in model_names(Kind.NOWCAST):
                raise ValueError(f"`blend_with` takes other day-ahead models and imported forecasts, not {name!r}")
        for name, settings in self.settings.items():
            try:
                create_model(name, settings)
            except BrokenModel:
                pass  # `apply` warns of it. A broken plugin must not block the other series.
            except InputError as error:
                raise ValueError(f"`settings`: {error}") from None
        return self


class Config(Table):
    defaults: dict[str, Any] = {}
    series: ByName[SeriesConfig] = Field(min_length=1)
    stations: ByName[Station] = {}
    deliveries: ByName[DeliveryConfig] = {}

    @property
    def tags_of(self) -> dict[str, list[str]]:
        return {name: series.tags for name, series in self.series.items()}

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        for name, series in self.series.items():
            for other in [*series.parts, *(region.series for region in series.regions.values() if region.series)]:
                if other not in self.series:
                    raise ValueError(f"series.{name} names the unknown series {other!r}. {suggest(other, self.series)}")
            for part in series.parts:
                for key in ("timezone", "interval", "issue_time"):
                    if getattr(series, key) != getattr(self.series[part], key):
                        raise ValueError(f"series.{name} and its part {part} must have the same `{key}` to add up")
        for name, series in self.series.items():
            if series.like is not None and series.like not in self.series:
                raise ValueError(
                    f"series.{name} is `like` the unknown series {series.like!r}. {suggest(series.like, self.series)} "
                    "Without `like`, the most alike series are found."
                )
            if series.like == name != self.defaults.get("like"):
                raise ValueError(f"series.{name} cannot be `like` itself. Name another series, or leave it out")
            if not series.has_limits and series.alert_chance not in (None, self.defaults.get("alert_chance")):
                raise ValueError(
                    f"series.{name} has an `alert_chance`, the chance of passing a limit. "
                    "Add a `limit`, `limit_low` or `limits`"
                )
        try:
            TopologicalSorter({name: series.parts for name, series in self.series.items()}).prepare()
        except CycleError as error:
            raise ValueError(f"`sum_of` goes round in a circle: {' -> '.join(error.args[1])}") from None
        check_deliveries(self.deliveries, self.tags_of)
        return self
