"""Whether 01/02/2024 is in January or February."""

from collections.abc import Callable, Iterable
from functools import cached_property

from loadahead.ingest.sheet import distinct
from loadahead.ingest.stamps import possible_orders
from loadahead.ingest.table import Column, Table

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class DateOrders:
    """Decides from the whole table, and failing that from the other tables of the import with the same header."""

    def __init__(self, given: str | None, all_tables: Callable[[], Iterable[Table]]) -> None:
        self._given, self._all_tables = given, all_tables

    def of(self, table: Table, column: Column) -> str | None:
        """None if no date in the column leaves it open."""
        if self._given and possible_orders(column.cells):
            return self._given
        if not (found := _orders(table, column)):
            return self._given
        orders, example = found
        if len(orders) == 1:
            return min(orders)
        for others in (_decided(table).values(), self._elsewhere.get(column.header, ())):
            if len(agreed := set(others)) == 1 and agreed <= orders:
                return agreed.pop()
        if not example:
            return min(orders)
        # No country writes the month first with dots.
        if "." in example and "dmy" in orders and "ymd" not in orders:
            return "dmy"
        choices = " or ".join(f"--date-order {order}" for order in sorted(orders))
        raise table.error(f"no date shows whether {example} has the day or the month first. Pass {choices}.")

    @cached_property
    def _elsewhere(self) -> dict[str, set[str]]:
        orders: dict[str, set[str]] = {}
        for table in self._all_tables():
            for column, order in _decided(table).items():
                orders.setdefault(column.header, set()).add(order)
        return orders


def _decided(table: Table) -> dict[Column, str]:
    found = {column: _orders(table, column) for column in table.columns if column.content == "stamp"}
    return {column: min(orders[0]) for column, orders in found.items() if orders and len(orders[0]) == 1}


def _orders(table: Table, column: Column) -> tuple[set[str], str] | None:
    """The orders that fit the column, read until one is left, and a date on which they differ."""
    if not possible_orders(column.cells):
        return None
    found = None
    for block in table.blocks():
        if here := possible_orders(distinct(block.cells(column.index))[0]):
            found = (found[0] & here[0] or found[0], found[1] or here[1]) if found else here
            if len(found[0]) == 1:
                break
    return found
