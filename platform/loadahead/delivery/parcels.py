"""Parcels: the files or requests of a stored delivery. Each holds one series, except for a shared file."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from io import BytesIO
from itertools import chain, groupby
from operator import itemgetter
from typing import Any, NamedTuple, Self

from loadahead.database.connection import Connection
from loadahead.delivery.export import as_rows, chosen_columns, within
from loadahead.delivery.formats import WRITERS
from loadahead.delivery.freshness import Coverage
from loadahead.delivery.query import Result, select
from loadahead.delivery.steps import Clock, Reshaping
from loadahead.domain.exports import Shape
from loadahead.domain.series import Series
from loadahead.domain.targets import SERIES, file_path, url_of
from loadahead.support.durations import DAY, parse_duration

KEYS = ("series", "time")


class Member(NamedTuple):
    """One series of a delivery: a row of delivery/sending.members."""

    id: int
    name: str
    timezone: str
    issue_time: time
    issued_at: datetime
    date: date
    version: str
    is_changed: bool
    is_current: bool
    sent_target: str | None
    sent_checksum: str | None
    sent_at: datetime | None
    error: str | None


@dataclass(frozen=True)
class Delivery:
    id: int
    name: str
    days: tuple[int, int]
    shape: Shape
    format: str
    template: str
    is_file: bool

    @classmethod
    def stored(cls, row: Any) -> Self:
        config = row.config
        step = config["step"] and parse_duration(config["step"])
        shape = Shape(step, config["stamps"], config["unit"], tuple(config["columns"]))
        template = config["path"] or config["url"]
        return cls(row.id, row.name, tuple(config["days"]), shape, config["format"], template, bool(config["path"]))

    @property
    def shares_files(self) -> bool:
        return self.is_file and SERIES not in self.template

    def target(self, member: Member) -> str:
        return (file_path if self.is_file else url_of)(self.template, member.name, member.date)


@dataclass(frozen=True)
class Forecasts:
    """The rows of some series in the delivery's shape, and their coverage. Both mappings are by series name."""

    names: list[str]
    types: list[str]
    rows: Mapping[str, list[tuple[Any, ...]]]
    coverages: Mapping[str, Coverage]


@dataclass(frozen=True)
class Parcel:
    target: str
    format: str
    members: Sequence[Member]
    forecasts: Forecasts

    @cached_property
    def checksum(self) -> str:
        """The hash of the CSV form, since a workbook's bytes include the time at which it was written."""
        return hashlib.sha256(self._csv).hexdigest()

    def body(self) -> bytes:
        return self._csv if self.format == "csv" else self._written(self.format)

    @cached_property
    def _csv(self) -> bytes:
        return self._written("csv")

    def _written(self, format_name: str) -> bytes:
        found, stream = self.forecasts, BytesIO()
        rows = list(chain.from_iterable(found.rows[name] for name in sorted(member.name for member in self.members)))
        WRITERS[format_name](Result(found.names, found.types, iter([rows])), stream)
        return stream.getvalue()


def read_forecasts(connection: Connection, delivery: Delivery, members: Sequence[Member]) -> Forecasts:
    """Call it inside a transaction."""
    clocks, coverages = {}, {}
    for member in members:
        series = Series(member.name, member.timezone, issue_time=member.issue_time)
        last = member.date + (delivery.days[1] - delivery.days[0]) * DAY
        span, due = (series.start_of(member.date), series.end_of(last)), series.latest_issue(member.issued_at)
        clocks[member.name], coverages[member.name] = Clock(series.zone, span), Coverage(*span, due, due)
    names = chosen_columns(delivery.shape, KEYS)
    columns = list(dict.fromkeys([*names, "interval_minutes", "issued_at"]))
    condition = within({name: clock.span for name, clock in clocks.items()}, is_reshaped=True)
    source, rows = select(connection, "forecast_latest", columns, [condition], KEYS), {}
    reshaping = Reshaping(delivery.shape, clocks)
    for name, group in groupby(as_rows(source), itemgetter("series")):
        intervals = list(group)
        for interval in intervals:
            coverages[name].add(interval)
        rows[name] = list(map(itemgetter(*names), reshaping(intervals)))
    return Forecasts(names, source.types[: len(names)], rows, coverages)
