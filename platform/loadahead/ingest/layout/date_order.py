"""Whether 01/02/2024 is in January or February."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

from loadahead.ingest import evidence
from loadahead.ingest.files.sheet import distinct
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.times.stamps import parse_date, possible_orders, split_stamp

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PATTERNS = {"dmy": r"dd\Wmm\Wyy", "mdy": r"mm\Wdd\Wyy", "ymd": r"yy\Wmm\Wdd"}
_FEWEST_DAYS, _FEWEST_ROWS_A_DAY = 3, 23


class DateOrders:
    """Decides from the whole table, and failing that from the other tables of the import with the same header."""

    def __init__(self, given: str | None, all_tables: Callable[[], Iterable[Table]]) -> None:
        self._given, self._all_tables = given, all_tables

    def of(self, table: Table, column: Column) -> tuple[str | None, str]:
        """The order and the evidence for it. The order is None if no date in the column needs one."""
        if (self._given and possible_orders(column.cells)) or not (found := _orders(table, column)):
            return self._given, evidence.given("--date-order")
        orders, example = found
        if len(orders) == 1:
            return min(orders), evidence.read("the dates")
        if len(agreed := set(_decided(table).values())) == 1 and agreed <= orders:
            return agreed.pop(), evidence.read("its other dates")
        if len(agreed := set(self._elsewhere.get(column.header, ()))) == 1 and agreed <= orders:
            return agreed.pop(), evidence.read("the other files")
        if not example:
            return min(orders), evidence.read("the dates")
        if stated := next((order for order in orders if re.search(_PATTERNS[order], column.header.lower())), None):
            return stated, evidence.read("the header")
        # No country writes the month first with dots.
        if "." in example and "dmy" in orders and "ymd" not in orders:
            return "dmy", evidence.assumed("the dates have dots")
        if len(named := [order for order in orders if _starts_as_named(table, column, order)]) == 1:
            return named[0], evidence.read("the date in its name")
        if len(running := [order for order in orders if _days_follow_on(table, column, order)]) == 1:
            return running[0], evidence.assumed("only this order gives consecutive days")
        choices = " or ".join(f"--date-order {order}" for order in sorted(orders))
        raise table.error(f"no date shows whether {example} has the day or the month first. Pass {choices}.")

    @cached_property
    def _elsewhere(self) -> dict[str, set[str]]:
        orders: dict[str, set[str]] = {}
        for table in self._all_tables():
            for column, order in _decided(table).items():
                orders.setdefault(column.header, set()).add(order)
        return orders


def _starts_as_named(table: Table, column: Column, order: str) -> bool:
    """Whether the first date in this order is within a day of a date in the file's name."""
    written = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)", table.file_name)
    named = [day for parts in written if (day := parse_date("".join(parts), "ymd"))]
    days = _days(column.cells, order)
    return bool(days) and any(abs(day - min(days)) <= 1 for day in named)


def _days_follow_on(table: Table, column: Column, order: str) -> bool:
    """Whether this order gives consecutive days. Twelve days prove nothing: they may be one typical day per month."""
    cells = next(table.blocks()).cells(column.index)
    days = _days(distinct(cells)[0], order)
    is_run = _FEWEST_DAYS <= len(days) < 12 and max(days) - min(days) == len(days) - 1
    return is_run and len(cells) >= _FEWEST_ROWS_A_DAY * (len(days) - 1)


def _days(cells: list[str], order: str) -> set[int]:
    return {day for cell in cells if (parts := split_stamp(cell)) and (day := parse_date(parts[0], order))}


def _decided(table: Table) -> dict[Column, str]:
    found = {column: _orders(table, column) for column in table.columns if column.content == "stamp"}
    return {column: min(orders[0]) for column, orders in found.items() if orders and len(orders[0]) == 1}


def _orders(table: Table, column: Column) -> tuple[set[str], str] | None:
    """The orders that fit the column, and a date on which they differ. Reading stops when one order is left."""
    if not possible_orders(column.cells):
        return None
    found = None
    for block in table.blocks():
        if here := possible_orders(distinct(block.cells(column.index))[0]):
            found = (found[0] & here[0] or found[0], found[1] or here[1]) if found else here
            if len(found[0]) == 1:
                break
    return found
