"""Everything about how a table is to be read."""

from collections.abc import Mapping
from dataclasses import dataclass

from loadahead.ingest.coded_cells import decoded
from loadahead.ingest.counting import settle_counting
from loadahead.ingest.date_order import DateOrders
from loadahead.ingest.day_rows import melted
from loadahead.ingest.numerals import decimal_votes
from loadahead.ingest.request import Owner, Request
from loadahead.ingest.table import Column, Table
from loadahead.ingest.time_columns import TimeColumns, find_time_columns
from loadahead.ingest.value_columns import ValueColumns, find_value_columns, is_daily


@dataclass
class Layout:
    table: Table
    times: TimeColumns
    values: ValueColumns
    decimal: str
    daily: bool


def find_layout(table: Table, request: Request, owners: Mapping[str, Owner], orders: DateOrders) -> Layout:
    for header, role in request.columns.items():
        if not (column := table.find(header)):
            raise table.error(f"--column names {header!r}, but the columns are {table.listing()}.")
        column.role = "name" if role in ("series", "station") else role
    if request.is_weather:
        table = decoded(table)
    if sum(column.header.isdigit() and bool(column.role) for column in table.columns) < 2:
        table = melted(table, "temperature" if request.is_weather else "load")
    daily = is_daily(table, request)
    times = find_time_columns(table, request, daily)
    values = find_value_columns(table, times.reserved, request, owners)
    for date in filter(None, (times.date, times.issue)):
        date.order = orders.of(table, date.column)
    if not daily:
        named = [owners[name] for name in (request.name, *request.mapping.values()) if name]
        steps = {int(owner.step.total_seconds()) for owner in named or owners.values()}
        settle_counting(times, table, request, steps.pop() if len(steps) == 1 else None)
    return Layout(table, times, values, request.decimal or table.decimal or _decimal(table, values.used), daily)


def _decimal(table: Table, columns: list[Column]) -> str:
    """The first numbers that fit only one decimal mark decide: in the values, or else in the other columns."""
    others = [column for column in table.columns if column.content == "number" and column not in columns]
    doubtful = None
    for block in table.blocks():
        for group in (columns, others):
            votes = [decimal_votes(block.cells(column.index)) for column in group[:50]]
            point, comma = sum(vote[0] for vote in votes), sum(vote[1] for vote in votes)
            if point or comma:
                return "point" if point >= comma else "comma"
            if group is columns:
                doubtful = doubtful or next((vote[2] for vote in votes if vote[2]), None)
        # Where the comma is the decimal mark, programs separate cells with something else.
        if table.delimiter == ",":
            return "point"
    if doubtful and ("," in doubtful or table.delimiter == ";"):
        whole = doubtful.replace(",", "").replace(".", "")
        raise table.error(
            f"no number shows whether {doubtful} is {whole} or a thousandth of it. "
            "Say which is the decimal mark: --decimal point or --decimal comma."
        )
    return "point"
