"""One `ingest` command, from file names to stored readings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from loadahead.database.connection import Connection
from loadahead.durations import DAY, format_duration
from loadahead.errors import InputError, suggest
from loadahead.ingest.date_order import DateOrders
from loadahead.ingest.faults import Faults, some_of
from loadahead.ingest.formats import sheets_of
from loadahead.ingest.layout import find_layout
from loadahead.ingest.owners import find_owners
from loadahead.ingest.plausibility import UnitCheck
from loadahead.ingest.reader import TableReader
from loadahead.ingest.readings import Readings
from loadahead.ingest.request import Owner, Request
from loadahead.ingest.sources import Source, Sources
from loadahead.ingest.store import Batch
from loadahead.ingest.table import NoRows, NoTable, Table, find_table
from loadahead.ingest.units import parse_units
from loadahead.ingest.value_columns import VARIABLES
from loadahead.ingest.zones import check_zone_option
from loadahead.logs import log
from loadahead.models.registry import model_names

_TIME_ROLES = ("time", "date", "year", "month", "day", "hour", "minute", "period", "zone", "issued_at")


def import_files(connection: Connection, paths: Sequence[str], request: Request) -> list[str]:
    """Store the files' readings in one transaction, and say how they were read."""
    owners = find_owners(connection, request)
    names = {owner.id: name for name, owner in owners.items()}
    files = Files(paths, request, owners)
    with connection.transaction(force_rollback=request.dry_run):
        batch, check = Batch(connection, request, names, files.faults), UnitCheck(connection, names)
        for name, readings in files.readings():
            if not request.force:
                check.check(name, readings)
            batch.add(readings)
        if not batch.size and files.faults.count:
            raise InputError("No row could be read, so nothing was stored. See the warnings above.")
        batch.store(files.step)
    if batch.size and not request.is_forecast and batch.span[1] > datetime.now(UTC) + DAY:
        log.warning(f"The readings run to {batch.span[1]:%Y-%m-%d}, which is in the future. Check the dates.")
    return [*files.description(), *batch.description()]


class Files:
    """The readings in the files of one import. It needs no database."""

    def __init__(self, paths: Sequence[str], request: Request, owners: Mapping[str, Owner]) -> None:
        self.paths, self.request, self.owners = paths, _checked(request), owners
        self.faults = Faults(request.skip_bad_rows)
        self.step: timedelta | None = None
        self._descriptions: dict[tuple[str, ...], list[str]] = {}
        self._passed_over: dict[str, None] = {}
        self._matched: set[str] = set()
        self._unmapped: set[str] = set()
        self._warnings: dict[str, str] = {}

    def readings(self) -> Iterator[tuple[str, Readings]]:
        with Sources(self.paths) as sources:
            found = sources.find()
            self._passed_over = dict.fromkeys(sources.passed_over)
            orders = DateOrders(self.request.date_order, lambda: self._tables(found))
            for table in self._tables(found):
                log.info(f"Reading {table.name}")
                layout = find_layout(table, self.request, self.owners, orders)
                reader = TableReader(layout, self.request, self.owners, self.faults)
                for readings in reader.readings():
                    yield table.name, readings
                self._note(reader)
        for source in self.request.mapping:
            if source not in self._matched:
                hint = suggest(source, sorted(self._unmapped))
                raise InputError(f"--map names {source!r}, which is no header or name in the input. {hint}")
        for warning, name in self._warnings.items():
            log.warning(f"{name}: {warning}")

    def description(self) -> list[str]:
        lines = []
        for description, names in self._descriptions.items():
            lines += [f"Read {names[0]}{f' and {len(names) - 1:,} more' * (len(names) > 1)}:", *description]
        if self._passed_over:
            lines.append(f"Passed over, as holding no readings: {some_of(self._passed_over)}.")
        return lines

    def _tables(self, sources: list[Source]) -> Iterator[Table]:
        """A workbook may have sheets of notes, and one file of many may have no rows."""
        expected = [*self.owners, *self.request.mapping, *self.request.columns]
        empty: list[NoTable] = []
        for source in sources:
            failures, count = {}, 0
            for sheet in sheets_of(source, expected):
                count += 1
                try:
                    table = find_table(sheet)
                except NoTable as failure:
                    failures[sheet.name] = failure
                else:
                    yield table
            if len(failures) == count:
                empty.append(next(iter(failures.values()), NoTable(f"{source.name} has no visible sheet.")))
                if len(empty) == len(sources) or not isinstance(empty[-1], NoRows):
                    raise empty[-1]
            self._passed_over |= dict.fromkeys(failures)

    def _note(self, reader: TableReader) -> None:
        table = reader.layout.table
        self._descriptions.setdefault(reader.description(), []).append(table.name)
        self._matched |= reader.names.matched
        self._unmapped |= reader.names.unmapped | {column.header for column in table.columns}
        warnings = [*reader.layout.values.warnings, *reader.placer.warnings]
        if seconds := reader.steps.commonest:
            self.step = timedelta(seconds=seconds)
        for owner in self.owners.values() if self.request.kind == "load" else ():
            if (step := timedelta(seconds=reader.steps.seen.get(owner.id, 0))) > owner.step and step <= DAY / 24:
                warnings.append(
                    f"Its readings are {format_duration(step)} apart, but {owner.name} is measured every "
                    f"{format_duration(owner.step)}. The intervals between them are gaps."
                )
        for warning in warnings:
            self._warnings.setdefault(warning, table.name)


def _checked(request: Request) -> Request:
    if request.name and request.mapping:
        raise InputError(f"Pass --{request.noun} or --map, not both.")
    if request.model is not None:
        if request.model.strip().lower() in model_names():
            raise InputError(f"{request.model!r} is a built-in model. Choose another --model name, such as operator.")
        if (
            request.model != request.model.strip()
            or not request.model.isprintable()
            or not 0 < len(request.model) <= 200
        ):
            raise InputError(f"{request.model!r} cannot be a name. Give --model 1 to 200 printable characters.")
    roles = (*_TIME_ROLES, request.noun, *(VARIABLES[1:] if request.is_weather else VARIABLES[:1]), "skip")
    for role in request.columns.values():
        if role not in roles:
            raise InputError(f"--column has no role {role!r}. {suggest(role, roles)}")
    parse_units(request.units, request.is_weather)
    return replace(request, timezone=request.timezone and check_zone_option(request.timezone))
