"""Everything about how a table is to be read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from loadahead.ingest import evidence
from loadahead.ingest.layout.coded_cells import decoded
from loadahead.ingest.layout.date_order import DateOrders
from loadahead.ingest.layout.day_per_row import melted
from loadahead.ingest.layout.forecast_columns import assign_forecast_roles, forecast_columns, unread_source_column
from loadahead.ingest.layout.load_column import check_is_no_register
from loadahead.ingest.layout.stamp_convention import settle_convention
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.layout.time_columns import TimeColumns, find_time_columns
from loadahead.ingest.layout.value_columns import ValueColumns, find_value_columns
from loadahead.ingest.layout.variable_per_row import pivoted
from loadahead.ingest.layout.weather_columns import is_daily, weather_variable_of
from loadahead.ingest.numerals import decimal_votes
from loadahead.ingest.readings import SPREAD
from loadahead.ingest.request import Request, Target

_ROLES = {"series": "name", "station": "name", "driver": "name", "value": "load"}


@dataclass
class Layout:
    table: Table
    times: TimeColumns
    values: ValueColumns
    decimal: str
    decimal_evidence: str
    daily: bool
    forecast_columns: dict[str, Column]  # by role
    unread_source: Column | None


def find_layout(table: Table, request: Request, targets: Mapping[str, Target], orders: DateOrders) -> Layout:
    table = pivoted(table, request)
    _assign_roles(table, request)
    assign_forecast_roles(table, request, targets)
    unread_source = unread_source_column(table, request, targets)
    table = decoded(table, request)
    if sum(column.header.isdigit() and bool(column.role) for column in table.columns) < 2:
        table = melted(table, "temperature" if request.is_weather else "load")
    _assign_mapped(table, request)
    daily = is_daily(table, request)
    times = find_time_columns(table, request, daily)
    own = forecast_columns(table)
    values = find_value_columns(table, [*times.reserved, *own.values()], request, targets)
    # One column of spreads cannot apply to several stations.
    if len(values.groups) > 1 or not any(value.variable.startswith("temperature") for value in values.all):
        own.pop(SPREAD, None)
    values.warnings += _unused_roles(table, times, values, own)
    for date in filter(None, (times.date, times.issue)):
        date.order, date.order_evidence = orders.of(table, date.column)
    if not daily:
        named = [targets[name] for name in (request.name, *request.mapping.values()) if name]
        steps = {int(target.step.total_seconds()) for target in named or targets.values()}
        settle_convention(times, table, request, steps.pop() if len(steps) == 1 else None)
    decimal, why = request.decimal or table.decimal, evidence.given("--decimal")
    if not decimal:
        decimal, why = _decimal(table, values.used, times)
    for column in values.used:
        check_is_no_register(table, column, decimal, request)
    return Layout(table, times, values, decimal, why, daily, own, unread_source)


def _assign_roles(table: Table, request: Request) -> None:
    """Roles from --column override those of a standard format."""
    roles = {header: _ROLES.get(role, role) for header, role in request.columns.items()}
    for column in table.columns:
        if column.role in roles.values() and column.role != "skip":
            column.role = None
    for header, role in roles.items():
        by_number = dict(enumerate(table.columns, 1)).get(int(header)) if header.isdecimal() else None
        if not (found := table.find(header) or by_number):
            raise table.error(f"--column names {header!r}, but the columns are {table.listing()}.")
        found.role, found.role_evidence = role, evidence.given("--column")


def _assign_mapped(table: Table, request: Request) -> None:
    """A numeric column that --map names holds values, even if its header or its numbers look like times."""
    for source in () if table.melted else request.mapping:
        if (column := table.find(source)) and not column.role and column.content == "number":
            column.role = weather_variable_of(column) or "temperature" if request.is_weather else "load"
            column.role_evidence = evidence.given("--map")


def _unused_roles(table: Table, times: TimeColumns, values: ValueColumns, own: dict[str, Column]) -> list[str]:
    """Warn of each --column that had no effect."""
    used = [*times.used, *values.used, *values.names, *own.values(), times.issue and times.issue.column]
    return [
        f"--column has no effect on {column}: another column or option is used instead. See the summary."
        for column in table.columns
        if column.role not in (None, "skip") and column.role_evidence == evidence.given("--column")
        and column not in used and not any(str(column) in warning for warning in values.warnings)
    ]  # fmt: skip


def _decimal(table: Table, columns: list[Column], times: TimeColumns) -> tuple[str, str]:
    """The first numbers that fit only one decimal mark decide: in the values, or else in the other columns."""
    others = [column for column in table.columns if column.content == "number" and column not in columns]
    doubtful = None
    for block in table.blocks():
        for group in (columns, others):
            votes = [decimal_votes(block.cells(column.index)) for column in group[:50]]
            point, comma = sum(vote[0] for vote in votes), sum(vote[1] for vote in votes)
            if point or comma:
                return "point" if point >= comma else "comma", evidence.read("the numbers")
            if group is columns:
                doubtful = doubtful or next((vote[2] for vote in votes if vote[2]), None)
        # Where the comma is the decimal mark, programs separate cells with something else.
        if table.delimiter == ",":
            return "point", evidence.assumed()
    dates = times.date.column.sample if times.date else []
    # No country that writes 31.07.2024 sets thousands apart with a comma.
    if doubtful and "," in doubtful and dates and re.match(r"\d\d?\.\d\d?\.\d\d", dates[0]):
        return "comma", evidence.assumed("the dates have dots")
    if doubtful and ("," in doubtful or table.delimiter == ";"):
        whole = doubtful.replace(",", "").replace(".", "")
        raise table.error(
            f"no number shows whether {doubtful} is {whole} or a thousandth of it. "
            "Say which is the decimal mark: --decimal point or --decimal comma."
        )
    return "point", evidence.assumed()
