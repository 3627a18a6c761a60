"""From a table's blocks to readings."""

from collections.abc import Iterator, Mapping
from datetime import UTC, timedelta
from functools import partial

import numpy as np

from loadahead.durations import format_duration
from loadahead.errors import InputError
from loadahead.ingest.date_order import ORDER_NAMES
from loadahead.ingest.faults import Faults, quoted
from loadahead.ingest.layout import Layout
from loadahead.ingest.names import SKIPPED, UNKNOWN, Names
from loadahead.ingest.numerals import parse_numbers, without_missing_codes
from loadahead.ingest.placing import Placer, as_times
from loadahead.ingest.readings import Readings
from loadahead.ingest.request import Owner, Request
from loadahead.ingest.row_checks import Problem, RowChecks
from loadahead.ingest.sheet import Block, distinct
from loadahead.ingest.stamps import DAY_SECONDS, is_stamp
from loadahead.ingest.steps import Steps
from loadahead.ingest.table import Column
from loadahead.ingest.time_columns import HOUR_SECONDS
from loadahead.ingest.units import humidity_from
from loadahead.ingest.value_columns import Value
from loadahead.ingest.wall_times import WallTimes, read_stamps, read_wall_times


class TableReader:
    def __init__(self, layout: Layout, request: Request, owners: Mapping[str, Owner], faults: Faults) -> None:
        self.layout, self.request, self.faults = layout, request, faults
        by_id = {owner.id: owner for owner in owners.values()}
        self.names = Names(layout, request, owners)
        self.steps = Steps(by_id, request.is_weather)
        self.placer = Placer(layout, request, by_id, faults)
        self.checks = RowChecks(layout, faults)

    def readings(self) -> Iterator[Readings]:
        for block in self.layout.table.blocks():
            yield from self._read(block)
        yield from self.placer.finish()

    def description(self) -> tuple[str, ...]:
        """How the table was read, in lines for the user."""
        layout, times = self.layout, self.layout.times
        if layout.daily:
            stamps = "dates"
        elif times.slot_seconds:
            stamps = f"periods of {_duration(times.slot_seconds)} counted from 1"
        else:
            stamps = "interval ends" if times.ending else "as given" if self.request.is_weather else "interval starts"
        order = f", {ORDER_NAMES[times.date.order]}" if times.date and times.date.order else ""
        values = dict.fromkeys(
            f"{variable} from {value.column} in {value.unit.name}{' per interval' * value.unit.is_amount}"
            for group in layout.values.groups.values()
            for variable, value in group.items()
        )
        shown = [*list(values)[:6], *([f"and {len(values) - 6} more"] if len(values) > 6 else [])]
        step = self.steps.commonest
        lines = {
            "stamps": f"{layout.table.listing(times.used)}: {stamps}{order}",
            "issued": str(times.issue.column) if times.issue else "",
            "zone": "; ".join(self.placer.zones),
            "step": _duration(step) if step else "",
            "values": "; ".join(shown) + ("; decimal commas" if layout.decimal == "comma" else ""),
            "footer": f"{self.checks.footer_lines} lines left out" if self.checks.footer_lines else "",
        }
        return tuple(f"  {key + ':':8}{text}" for key, text in lines.items() if text)

    def _read(self, block: Block) -> Iterator[Readings]:
        layout = self.layout
        places = self.faults.places(layout.table.name, block.lines)
        wall = read_wall_times(block, layout.times)
        issue = read_stamps(block, layout.times.issue) if layout.times.issue else None
        owner = self.names.owner_ids(block)
        numbers = {column: parse_numbers(block.cells(column.index), layout.decimal) for column in layout.values.used}

        rows = self.checks.without_text(block, places, wall.unreadable, owner > 0)
        rows = self.checks.sound(places, rows, self.checks.shape_problems(block)) & (owner != SKIPPED)
        problems: list[Problem] = [(wall.unreadable, partial(self._bad_time, block, layout.times.used))]
        if issue and layout.times.issue:
            problems.append((issue.unreadable, partial(self._bad_time, block, [layout.times.issue.column])))
        problems.append((owner == UNKNOWN, partial(self.names.problem, block)))
        problems += [(bad, partial(self._bad_number, block, column)) for column, (_, bad) in numbers.items()]
        problems += self._other_units(block)
        chosen = np.flatnonzero(self.checks.sound(places, rows, problems))
        if not len(chosen):
            return
        self.names.check_single(block, chosen)
        wall, issue = wall[chosen], issue and issue[chosen]
        for group_owner, group in layout.values.groups.items():
            ids = np.full(len(chosen), group_owner.id, np.int32) if group_owner else owner[chosen]
            values = {name: numbers[value.column][0][chosen] for name, value in group.items()}
            readings = Readings(ids, np.zeros(len(chosen), "M8[us]"), places[chosen], values)
            yield self._finished(readings, group, wall, issue)

    def _finished(
        self, readings: Readings, group: dict[str, Value], wall: WallTimes, issue: WallTimes | None
    ) -> Readings:
        issued = np.zeros(len(readings))
        if self.request.is_forecast:
            issued = self._issue_times(readings, issue)
            known = ~np.isnan(issued)
            readings, wall, issued = readings[known], wall[known], issued[known]
            readings.issued_at = as_times(issued)
        step = self._steps(readings, wall, issued, any(value.unit.is_amount for value in group.values()))
        for name, value in group.items():
            given = without_missing_codes(readings.values[name], self.request.is_weather)
            readings.values[name] = value.unit.convert(given, step / HOUR_SECONDS)
        if (dew_point := readings.values.pop("dew_point", None)) is not None:
            derived = humidity_from(readings.values["temperature"], dew_point)
            given = readings.values.get("humidity", derived)
            readings.values["humidity"] = np.where(np.isnan(given), derived, given)
        return self.placer.place(readings, wall, step)

    def _steps(self, readings: Readings, wall: WallTimes, issued: np.ndarray, has_amounts: bool) -> np.ndarray:
        times = self.layout.times
        step, change = self.steps.of(readings.owner, issued, wall.local)
        if times.slot_seconds:
            return np.full(len(step), float(times.slot_seconds))
        if wall.length.any():
            # A range across a clock change looks an hour longer or shorter than it is.
            length = wall.length % HOUR_SECONDS
            return np.where(length > 0, length, np.where(wall.length > 0, HOUR_SECONDS, step))
        if change is not None and (times.ending or has_amounts):
            raise InputError(
                f"{self.faults.where(readings.place[change])}: from here on the rows are no longer "
                f"{_duration(step[change])} apart, so {'energy' if has_amounts else 'an end stamp'} cannot be "
                "converted. Import each step from a file of its own; the longest is 1h."
            )
        return step

    def _issue_times(self, readings: Readings, issue: WallTimes | None) -> np.ndarray:
        times, given = self.layout.times, self.request.issued_at
        if issue and times.issue:
            return self.placer.issue_times(readings, issue, times.issue.zone or times.zone)
        assert given is not None
        if given.tzinfo:
            return np.full(len(readings), given.timestamp())
        day, seconds = np.divmod(np.full(len(readings), given.replace(tzinfo=UTC).timestamp()), DAY_SECONDS)
        nothing = np.zeros(len(readings), int)
        return self.placer.issue_times(readings, WallTimes(day, seconds, nothing, nothing, nothing, [""]), None)

    def _other_units(self, block: Block) -> list[Problem]:
        column = self.layout.values.units
        if not column or self.request.units:
            return []
        units, which = distinct(block.cells(column.index))
        other = np.array([unit.lower() not in ("", column.sample[0].lower()) for unit in units])[which]
        return [(other, lambda row: f"the unit changes to {quoted(units[which[row]])}. Give each unit its own file.")]

    def _bad_time(self, block: Block, columns: list[Column], row: int) -> str:
        text = " ".join(block.cell(row, column.index) for column in columns).strip()
        date = self.layout.times.date
        if date and date.order and len(columns) == 1 and is_stamp(text):
            return f"{quoted(text)} is not a date with the {ORDER_NAMES[date.order]}. Check --date-order."
        return f"{quoted(text)} is not a time. Write it like 2024-07-31 14:00." if text else "the row has no time."

    def _bad_number(self, block: Block, column: Column, row: int) -> str:
        cell = block.cell(row, column.index)
        mark = f" with a decimal {self.layout.decimal}" if set(",.") & set(cell) else ""
        return f"{quoted(cell)} in {column} is not a usable number{mark}. Leave a missing value empty."


def _duration(seconds: float) -> str:
    return format_duration(timedelta(seconds=seconds))
