"""A year, a month and a day in columns whose headers do not say so."""

from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.times.stamps import YEARS

_RANGES = {"year": YEARS, "month": range(1, 13), "day": range(1, 32), "hour": range(25), "minute": range(0, 60, 5)}
_FEWEST_HOURS = 4


def parts_by_position(table: Table) -> dict[str, Column]:
    """Find adjacent columns whose numbers fit year, month, day and so on. Days must vary at least as much as months."""
    for first in range(len(table.columns)):
        parts = {}
        for (role, allowed), column in zip(_RANGES.items(), table.columns[first:], strict=False):
            cells = set(column.cells)
            if column.role not in (None, role) or not all(_is_among(cell, allowed) for cell in cells):
                break
            parts[role] = column
        counts = {role: len(set(column.cells)) for role, column in parts.items()}
        if "day" in parts and counts["day"] >= counts["month"]:
            has_hours = counts.get("hour", 0) >= _FEWEST_HOURS
            unsure = ["hour", "minute"] if not has_hours else [] if _are_minutes(parts) else ["minute"]
            return {role: column for role, column in parts.items() if role not in unsure}
    return {}


def _is_among(cell: str, allowed: range) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 5 and int(cell) in allowed


def _are_minutes(parts: dict[str, Column]) -> bool:
    """The column holds minutes if it distinguishes rows of the same hour."""
    hours = list(zip(*(parts[role].cells for role in ("month", "day", "hour")), strict=True))
    return "minute" in parts and len(set(zip(hours, parts["minute"].cells, strict=True))) > len(set(hours))
