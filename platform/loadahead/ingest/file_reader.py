"""From the files of one import to readings."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

from loadahead.errors import InputError, suggest
from loadahead.ingest.bad_rows import BadRows
from loadahead.ingest.files.file_types import sheets_of
from loadahead.ingest.files.sources import Source, Sources
from loadahead.ingest.files.workbooks import SheetChoice
from loadahead.ingest.formats.registry import standard_format, standard_table_in
from loadahead.ingest.layout.date_order import DateOrders
from loadahead.ingest.layout.day_headings import with_dates_in_rows
from loadahead.ingest.layout.day_per_column import with_days_in_rows
from loadahead.ingest.layout.detection import find_layout
from loadahead.ingest.layout.forecast_columns import FORECAST_ROLES
from loadahead.ingest.layout.table import NoRows, NoTable, Table, find_table
from loadahead.ingest.readings import Readings, joined
from loadahead.ingest.request import LONGEST_NAME, VARIABLES, Request, Target, is_name
from loadahead.ingest.rows.assumptions import check_assumptions
from loadahead.ingest.rows.description import describe
from loadahead.ingest.rows.registers import register_differences
from loadahead.ingest.rows.sums import Sums
from loadahead.ingest.rows.table_reader import TableReader
from loadahead.ingest.times.zones import check_zone_option
from loadahead.ingest.units import parse_units
from loadahead.models.registry import model_names
from loadahead.support.durations import DAY, format_duration
from loadahead.support.logs import log

_TIME_ROLES = ("time", "date", "year", "month", "day", "hour", "minute", "period", "zone", "issued_at")


class FileReader:
    """The readings in the files of one import. It needs no database."""

    def __init__(self, paths: Sequence[str | Source], request: Request, targets: Mapping[str, Target]) -> None:
        self.bad_rows = BadRows(request.skip_bad_rows)
        self._sums = Sums(_checked(request), targets, self.bad_rows)
        self.paths, self.request, self.targets = paths, self._sums.request, self._sums.targets
        self.assumed_clocks: set[str] = set()  # the files that were read in the configured zone by default
        self.step: timedelta | None = None
        self.energy_steps: dict[int, timedelta] = {}  # by target, where the file does not state its intervals
        self.descriptions: dict[tuple[str, ...], list[str]] = {}
        self.passed_over: dict[str, None] = {}
        self.unchosen: dict[str, None] = {}  # the sheets that --map left out
        self.tallies: Counter[str] = Counter()  # counts for the summary, keyed by their text
        self.unread_sources: set[str] = set()  # the first values of a column `source` that was ignored
        self.has_statistics = False  # whether an ensemble has rows such as a spread or a percentile
        self._matched: set[str] = set()
        self._unmapped: set[str] = set()
        self._warnings: dict[str, str] = {}

    def readings(self) -> Iterator[tuple[str, Readings]]:
        """Yield the readings in chunks, each with the name of its file."""
        if not self.request.cumulative:
            yield from self._readings()
        # A register's last reading in one file and its first in the next make an interval too.
        elif parts := list(self._readings()):
            name = parts[0][0]
            yield name, register_differences(joined([readings for _, readings in parts]), name, self.tallies)
        yield from self._sums.finish(self.tallies)

    def _readings(self) -> Iterator[tuple[str, Readings]]:
        with Sources(self.paths) as sources:
            found = sources.find()
            self.passed_over = dict.fromkeys(sources.passed_over)
            orders = DateOrders(self.request.date_order, lambda: self._tables(found))
            for table in self._tables(found):
                yield from self._read(table, orders)
        for source in self.request.mapping:
            if source not in self._matched:
                hint = suggest(source, sorted(self._unmapped))
                raise InputError(f"--map names {source!r}, but the input has no such header, name or sheet. {hint}")
        for warning, name in self._warnings.items():
            log.warning(f"{name}: {warning}")

    def _read(self, table: Table, orders: DateOrders) -> Iterator[tuple[str, Readings]]:
        log.info(f"Reading {table.name}")
        request = self.request
        if table.sheet:
            request = replace(request, name=request.mapping[table.sheet], mapping={})
        reader = TableReader(find_layout(table, request, self.targets, orders), request, self.targets, self.bad_rows)
        for readings in reader.readings():
            if len(readings := self._sums.set_aside(table.name, readings)):
                yield table.name, readings
        self._note(reader)
        self._sums.note(reader)
        self._matched.add(table.sheet)
        self._unmapped.update(table.sheets)
        if reader.localizer.assumed_zones:
            self.assumed_clocks.add(table.name)

    def _tables(self, sources: list[Source]) -> Iterator[Table]:
        """Yield the tables of all files. A file without rows is skipped, unless all the files are empty."""
        empty = 0
        for source in sources:
            try:
                yield from self._tables_of(source)
            except NoRows:
                if (empty := empty + 1) == len(sources):
                    raise
                self.passed_over[source.name] = None

    def _tables_of(self, source: Source) -> Iterator[Table]:
        if standard := standard_format(source, self.request):
            yield from standard.tables(source, self.request, self.targets)
            return
        choice = SheetChoice(self.request.mapping)
        # A --map source selects a sheet by its title, even a hidden sheet. But if a visible sheet has that source as a
        # header or as a name in its rows, --map refers to that header or name instead.
        held: set[str] = set()
        is_read: dict[str, bool] = {}
        for title, table in self._tables_in_sheets(source, choice):
            own = set(filter(table.holds, choice.sources)) if choice.is_search else set()
            held |= own
            is_read[title] = bool(own) or not choice.is_search
            if is_read[title]:
                yield table
        named = {title: name for title in choice.titles if (name := choice.source_of(title))}
        if wanted := [title for title in named if named[title] not in held]:
            for title, table in self._tables_in_sheets(source, replace(choice, wanted=wanted)):
                is_read[title] = True
                yield replace(table, sheet="" if table.holds(named[title]) else named[title])
        for title in (title for title in choice.titles if named and not is_read.get(title)):
            self.unchosen[name := f"{source.name}, sheet {title}"] = None
            if title in is_read and title in named:
                warning = f"Left out, since another sheet has {named[title]!r} as a header or a name."
                self._warnings[f"{warning} To read this one, give it another title."] = name

    def _tables_in_sheets(self, source: Source, choice: SheetChoice) -> Iterator[tuple[str, Table]]:
        """Yield each sheet's title and table."""
        failures: dict[str, NoTable] = {}
        count = 0
        for sheet in sheets_of(source, [*self.targets, *self.request.mapping, *self.request.columns], choice):
            count += 1
            try:
                table = standard_table_in(sheet, self.request) or find_table(
                    with_dates_in_rows(with_days_in_rows(sheet))
                )
            except NoTable as failure:
                failures[sheet.name] = failure
            else:
                yield sheet.title, replace(table, sheets=choice.titles)
        if choice.is_search:
            return
        if len(failures) == count:
            raise next(iter(failures.values()), NoTable(f"{source.name} has no visible sheet."))
        self.passed_over |= dict.fromkeys(failures)

    def _note(self, reader: TableReader) -> None:
        table = reader.layout.table
        self.descriptions.setdefault(describe(reader), []).append(table.name)
        if column := reader.layout.unread_source:
            self.unread_sources.update(column.cells)
        self.has_statistics |= reader.labels.has_statistics
        self._matched |= reader.names.matched
        self._unmapped |= reader.names.unmapped | {column.header for column in table.columns}
        warnings = [*reader.layout.values.warnings, *reader.localizer.warnings, *check_assumptions(reader)]
        warnings += table.standard.warnings if table.standard else []
        if line := reader.checks.later_tables.first_line:
            warnings.append(f"Left out another table, which begins in line {line}. To import it, save it on its own.")
        self.tallies["Weather reports merged into an earlier one of the same minute"] += reader.reports.merged
        self.tallies["Readings left empty, because their quality is given as bad"] += reader.quality.count
        self.energy_steps |= {self._sums.whole_of(id): step for id, step in reader.steps.of_energy.items()}
        if seconds := reader.steps.commonest:
            self.step = timedelta(seconds=seconds)
        for target in self.targets.values() if self.request.kind == "load" else ():
            if (step := timedelta(seconds=reader.steps.seen.get(target.id, 0))) > target.step and step <= DAY / 24:
                warnings.append(
                    f"Its readings are {format_duration(step)} apart, but {target.name} is measured every "
                    f"{format_duration(target.step)}. The intervals between them are gaps."
                )
        for warning in warnings:
            self._warnings.setdefault(warning, table.name)


def _checked(request: Request) -> Request:
    if request.name and request.mapping:
        raise InputError(f"Pass --{request.noun} or --map, not both.")
    if request.model is not None and request.model.strip().lower() in model_names():
        raise InputError(
            f"{request.model!r} is an installed or built-in model. Choose another --model name, such as operator."
        )
    for option, name in (("--model", request.model), ("--source", request.source)):
        if name is not None and not is_name(name):
            raise InputError(
                f"{name!r} cannot be a name. Give {option} 1 to {LONGEST_NAME} printable characters, "
                "with no space at the ends."
            )
    values = VARIABLES[1:] if request.is_weather else ("value",) if request.is_driver else VARIABLES[:1]
    of_forecasts = FORECAST_ROLES if request.kind == "weather-forecast" else ()
    roles = (*_TIME_ROLES, request.noun, *values, *of_forecasts, "skip")
    for role in request.columns.values():
        if role not in roles:
            raise InputError(f"--column has no role {role!r}. {suggest(role, roles)}")
    parse_units(request.units, request.is_weather)
    return replace(request, timezone=request.timezone and check_zone_option(request.timezone))
