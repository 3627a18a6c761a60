"""From a table's blocks to readings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, timedelta
from functools import partial

import numpy as np
import pyarrow as pa

from loadahead.errors import InputError
from loadahead.ingest import evidence
from loadahead.ingest.bad_rows import BadRows, quoted
from loadahead.ingest.files.sheet import Block
from loadahead.ingest.layout.date_order import ORDER_NAMES
from loadahead.ingest.layout.detection import Layout
from loadahead.ingest.layout.table import Column
from loadahead.ingest.layout.time_columns import HOUR_SECONDS
from loadahead.ingest.layout.value_columns import Value
from loadahead.ingest.layout.wall_times import WallTimes, read_stamps, read_wall_times
from loadahead.ingest.numerals import parse_numbers, parse_values, without_missing_codes
from loadahead.ingest.readings import SPREAD, Readings
from loadahead.ingest.request import Request, Target
from loadahead.ingest.rows.direction_column import DirectionColumn
from loadahead.ingest.rows.export_marks import ExportMarks
from loadahead.ingest.rows.forecast_labels import ForecastLabels
from loadahead.ingest.rows.localizer import Localizer, as_times
from loadahead.ingest.rows.name_column import SKIPPED, UNKNOWN, NameColumn
from loadahead.ingest.rows.quality_column import QualityColumn
from loadahead.ingest.rows.row_checks import Problem, RowChecks
from loadahead.ingest.rows.row_units import RowUnits
from loadahead.ingest.rows.steps import Steps
from loadahead.ingest.rows.weather_reports import ReportMerger
from loadahead.ingest.times.stamps import DAY_SECONDS, is_stamp
from loadahead.ingest.units import humidity_from, unit_in
from loadahead.support.durations import format_duration

# On the local clock: around sunrise, and in the middle of the afternoon.
HOURS_OF_EXTREMES = {"temperature_min": 6, "temperature_max": 15}


class TableReader:
    def __init__(self, layout: Layout, request: Request, targets: Mapping[str, Target], bad_rows: BadRows) -> None:
        self.layout, self.request, self.bad_rows = layout, request, bad_rows
        table, by_id = layout.table, {target.id: target for target in targets.values()}
        self.names = NameColumn(layout, request, targets)
        self.steps = Steps(
            by_id, request.is_weather or request.is_driver, table.standard.step if table.standard else None
        )
        self.localizer = Localizer(layout, request, by_id, bad_rows)
        self.checks = RowChecks(layout, bad_rows)
        self.units = {value: RowUnits(table, value) for value in layout.values.all}
        self.target_units: set[tuple[int, str, bool]] = set()  # each unit of a target, and whether it is assumed
        self.reports = ReportMerger(table)
        self.quality = QualityColumn(layout)
        self.directions = DirectionColumn(layout, request)
        self.marks = ExportMarks(layout, request)
        self.labels = ForecastLabels(layout, request)
        mapped = {targets[name].name for name in request.mapping.values()}
        self._has_one_series = len(mapped) == 1 and None in layout.values.groups
        self.local_span = (np.inf, -np.inf)  # the first and the last time on the file's clock

    def readings(self) -> Iterator[Readings]:
        """The table's readings. With --cumulative their values are still the register's MWh."""
        if self.request.kind == "weather" and not self.layout.daily and len(self.layout.values.groups) == 1:
            return self.reports.merge(self._readings())
        return self._readings()

    def _readings(self) -> Iterator[Readings]:
        for block in self.layout.table.blocks():
            yield from self._read(block)
        self.checks.finish(self.request.force)
        yield from self.localizer.finish()

    def _read(self, block: Block) -> Iterator[Readings]:
        layout = self.layout
        places = self.bad_rows.places(layout.table.name, block.lines)
        wall = read_wall_times(block, layout.times)
        issue = read_stamps(block, layout.times.issue) if layout.times.issue else None
        target = self.names.target_ids(block)
        numbers = {v: parse_values(block.cells(v.column.index), layout.decimal, v.variable) for v in self.units}
        units = {value: row_units.of_rows(block) for value, row_units in self.units.items()}

        rows, only_time = self.checks.meant_as_readings(block, places, wall, target)
        rows = self.checks.sound(places, rows, self.checks.shape_problems(block, only_time)) & (target != SKIPPED)
        rows &= ~self.directions.other_rows(block) & ~self.marks.marked_rows(block) & ~self.labels.statistics(block)
        problems = [self._time_problem(block, wall, layout.times.used)]
        if issue and layout.times.issue:
            problems.append(self._time_problem(block, issue, [layout.times.issue.column]))
        problems.append(Problem(target == UNKNOWN, partial(self.names.problem, block)))
        for value, (values, is_bad) in numbers.items():
            problems.append(self._number_problem(block, is_bad, value.column))
            problems += [problem._replace(rows=problem.rows & ~np.isnan(values)) for problem in units[value][1]]
        spread, of_spread = self._spread(block)
        problems += [*of_spread, *self.labels.problems(block)]
        chosen = np.flatnonzero(self.checks.sound(places, rows, problems))
        if not len(chosen):
            return
        self.names.check_single(block, chosen)
        labels = self.labels.of(block, chosen)
        wall, issue = wall[chosen], issue and issue[chosen]
        self.local_span = min(self.local_span[0], wall.local.min()), max(self.local_span[1], wall.local.max())
        if len(chosen) <= len(self.request.mapping) and self._has_one_series and not issue:
            # If each part of a sum has only one row, find the step from all their rows together.
            self.steps.of(np.full(len(chosen), target[chosen[0]]), np.zeros(len(chosen)), wall.local)
        for group_target, group in layout.values.groups.items():
            ids = np.full(len(chosen), group_target.id, np.int32) if group_target else target[chosen]
            given = {name: self.quality.voided(block, v, numbers[v][0], chosen) for name, v in group.items()}
            given |= {} if spread is None else {SPREAD: spread[chosen]}
            readings = Readings(ids, np.zeros(len(chosen), "M8[us]"), places[chosen], given, labels=labels)
            row_units = {value: np.maximum(units[value][0][chosen], 0) for value in group.values()}
            yield from self._finished(readings, row_units, wall, issue)

    def _spread(self, block: Block) -> tuple[np.ndarray | None, list[Problem]]:
        """The column of spreads, which some providers give instead of the members."""
        if not (column := self.layout.forecast_columns.get(SPREAD)):
            return None, []
        numbers, is_bad = parse_values(block.cells(column.index), self.layout.decimal, SPREAD)
        spread = without_missing_codes(numbers, SPREAD)
        # If only the header identified this column, drop its bad values and keep the rows.
        if column.role_evidence != evidence.given("--column"):
            if (is_bad := is_bad | (spread < 0)).any():
                self.labels.left_out[f"negative or unreadable values in {column}"] = None
            return np.where(is_bad, np.nan, spread), []

        def negative(row: int) -> str:
            return (
                f"{quoted(block.cell(row, column.index))} in {column} is below zero, so it cannot be a spread. "
                "Leave a missing value empty, or if the column holds something else pass --column HEADER=skip."
            )

        return spread, [self._number_problem(block, is_bad, column), Problem(spread < 0, negative)]

    def _finished(
        self, readings: Readings, units: dict[Value, np.ndarray], wall: WallTimes, issue: WallTimes | None
    ) -> Iterator[Readings]:
        if issue or self.layout.times.issued_at:
            issued = self._issue_times(readings, issue)
            known = ~np.isnan(issued)
            readings, wall, issued = readings[known], wall[known], issued[known]
            units = {value: positions[known] for value, positions in units.items()}
            readings.issued_at = as_times(issued)
        has_amounts = any(self.units[value].has_amounts(positions) for value, positions in units.items())
        step = self._steps(readings, wall, has_amounts and not self.request.cumulative)
        if not self.request.is_driver:
            self._convert(readings, units, np.ones(len(step)) if self.request.cumulative else step / HOUR_SECONDS)
        if self.layout.daily and not self.request.is_forecast:
            yield from self._extremes(readings, wall)
        else:
            yield self.localizer.localize(readings, wall, step)

    def _convert(self, readings: Readings, units: dict[Value, np.ndarray], hours: np.ndarray) -> None:
        for value, positions in units.items():
            in_tenths = value.unit.name.startswith("0.1 ")
            given = without_missing_codes(readings.values[value.variable], value.variable, in_tenths)
            readings.values[value.variable] = self.units[value].convert(given, positions, hours)
            if SPREAD in readings.values and value.variable in ("temperature", "temperature_min"):
                readings.values[SPREAD] = readings.values[SPREAD] * self._degree(value, positions)
            for position in self.units[value].used if self.request.mapping else ():
                unit, why = self.units[value].units[position]
                ids = np.flatnonzero(np.bincount(readings.target[(positions == position) & ~np.isnan(given)]))
                self.target_units |= {(id, unit.name, evidence.is_assumed(why)) for id in ids.tolist()}
            used = [self.units[value].units[position][0] for position in self.units[value].used]
            if self.request.cumulative and not all(unit.is_amount for unit in used):
                raise self.layout.table.error(
                    f"a register counts energy, but {value.column} states no unit of energy. "
                    "Pass its unit, such as --unit kWh."
                )
        if (dew_point := readings.values.pop("dew_point", None)) is not None:
            derived = humidity_from(readings.values["temperature"], dew_point)
            given = readings.values.get("humidity", derived)
            readings.values["humidity"] = np.where(np.isnan(given), derived, given)

    def _degree(self, temperature: Value, positions: np.ndarray) -> np.ndarray:
        """For each row, the size in °C of one unit of spread. The spread has the temperature's unit unless it names
        one.
        """
        own = unit_in(self.layout.forecast_columns[SPREAD].header, "temperature")
        units = [own or unit for unit, _ in self.units[temperature].units]
        return np.asarray(np.array([unit.times / unit.over for unit in units])[positions])

    def _extremes(self, readings: Readings, wall: WallTimes) -> Iterator[Readings]:
        """A day's observed low and high, as two ordinary readings."""
        swapped = readings.values["temperature_min"] > readings.values["temperature_max"]
        rows = self.checks.sound(readings.place, np.ones(len(readings), bool), [Problem(swapped, _low_above_high)])
        for variable, hour in HOURS_OF_EXTREMES.items():
            local = _on_plain_clock(wall.day * DAY_SECONDS + hour * HOUR_SECONDS)
            time = as_times(self.localizer.moments(readings, local))
            yield replace(readings, time=time, values={"temperature": readings.values[variable]})[rows]

    def _steps(self, readings: Readings, wall: WallTimes, has_amounts: bool) -> np.ndarray:
        times = self.layout.times
        step, change = self.steps.of(readings.target, readings.forecast, wall.local)
        if times.slot_seconds:
            return np.full(len(step), float(times.slot_seconds))
        if wall.length.any():
            # A range across a clock change looks an hour longer or shorter than it is.
            length = wall.length % HOUR_SECONDS
            return np.where(length > 0, length, np.where(wall.length > 0, HOUR_SECONDS, step))
        if change is not None and ((times.ending and not times.at_end) or has_amounts):
            raise InputError(
                f"{self.bad_rows.where(readings.place[change])}: from here on the rows are no longer "
                f"{format_duration(timedelta(seconds=step[change]))} apart, so "
                f"{'energy' if has_amounts else 'an end stamp'} cannot be converted. "
                "Import each step from a file of its own; the longest is 1h."
            )
        if has_amounts:
            self.steps.note_energy(readings.target)
        return step

    def _issue_times(self, readings: Readings, issue: WallTimes | None) -> np.ndarray:
        times = self.layout.times
        if issue and times.issue:
            issue = replace(issue, day=issue.day + 1) if times.issue_is_date else issue
            return self.localizer.moments(readings, issue, times.issue_zone)
        assert times.issued_at is not None
        if times.issued_at.tzinfo:
            return np.full(len(readings), times.issued_at.timestamp())
        local = np.full(len(readings), times.issued_at.replace(tzinfo=UTC).timestamp())
        return self.localizer.moments(readings, _on_plain_clock(local), is_told=False)

    def _time_problem(self, block: Block, wall: WallTimes, columns: list[Column]) -> Problem:
        date = next((d for d in (self.layout.times.date, self.layout.times.issue) if d and d.column in columns), None)

        def fits_another_order(row: int) -> bool:
            cell = block.cell(row, date.column.index) if date else ""
            return bool(date and date.order and is_stamp(cell) and not date.parse(cell))

        def wording(row: int) -> str:
            text = " ".join(block.cell(row, column.index) for column in columns).strip()
            if date and date.order and fits_another_order(row):
                return f"{quoted(text)} is not a date with the {ORDER_NAMES[date.order]}. Check --date-order."
            if not text:
                return "the row has no time."
            other = f", or if {self.layout.table.listing(columns)} do not give the time, name others with --column"
            return f"{quoted(text)} is not a time. Write it like 2024-07-31 14:00{other * (len(columns) > 1)}."

        return Problem(wall.unreadable, wording, fits_another_order)

    def _number_problem(self, block: Block, is_bad: np.ndarray, column: Column) -> Problem:
        decimal = self.layout.decimal
        other = "comma" if decimal == "point" else "point"

        def fits_other_mark(row: int) -> bool:
            return not parse_numbers(pa.array([block.cell(row, column.index)]), other)[1][0]

        def wording(row: int) -> str:
            problem = f"{quoted(block.cell(row, column.index))} in {column} is not a usable number"
            if fits_other_mark(row):
                return f"{problem} with a decimal {decimal}. Correct it, or pass --decimal {other}."
            return f"{problem}. Leave a missing value empty."

        return Problem(is_bad, wording, fits_other_mark)


def _on_plain_clock(local: np.ndarray) -> WallTimes:
    day, seconds = np.divmod(local, DAY_SECONDS)
    nothing = np.zeros(len(local), int)
    return WallTimes(day, seconds, nothing, nothing, nothing, [""])


def _low_above_high(row: int) -> str:
    return "the day's low is above its high. If the columns are swapped, name them with --column."
