"""The columns that only weather forecasts have: an ensemble's member or spread, and the provider."""

from collections.abc import Mapping

from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.readings import SPREAD
from loadahead.ingest.request import Request, Target

FORECAST_ROLES = {"member": words.MEMBER, "source": words.SOURCE, SPREAD: words.SPREAD}
_OF_AN_EXPORT = {"station", "issued_at", "source", SPREAD}


def forecast_role_of(column: Column, table: Table, request: Request) -> str | None:
    """The role that a header implies.

    A column `source` often names a run, an author or an address, so it has that role only in Loadahead's own exports.
    """
    if request.kind != "weather-forecast":
        return None
    role = next((role for role, headers in FORECAST_ROLES.items() if headers.make_up(column.header)), None)
    return role if role != "source" or {column.header for column in table.columns} >= _OF_AN_EXPORT else None


def assign_forecast_roles(table: Table, request: Request, targets: Mapping[str, Target]) -> None:
    """Assign roles to the columns that --column did not name."""
    for column in () if table.standard else table.columns:
        role = None if column.role else forecast_role_of(column, table, request)
        if not role or any(other.role == role for other in table.columns):
            continue
        if request.name or _naming_stations(table, request, targets) != [column]:
            column.role, column.role_evidence = role, evidence.read("its header")


def forecast_columns(table: Table) -> dict[str, Column]:
    """The member, source and spread columns, by role."""
    return {column.role: column for column in table.columns if column.role in FORECAST_ROLES}


def unread_source_column(table: Table, request: Request, targets: Mapping[str, Target]) -> Column | None:
    """A column headed `source` that is ignored, although it may name providers."""
    if request.kind != "weather-forecast" or "source" in forecast_columns(table):
        return None
    found = (column for column in table.columns if not column.role and words.SOURCE.make_up(column.header))
    return next((column for column in found if column not in _naming_stations(table, request, targets)), None)


def _naming_stations(table: Table, request: Request, targets: Mapping[str, Target]) -> list[Column]:
    wanted = set(map(words.folded, request.mapping or targets))
    return [c for c in table.columns if not wanted.isdisjoint(map(words.folded, {c.header, *c.cells}))]
