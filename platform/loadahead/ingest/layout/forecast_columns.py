"""The columns that only weather forecasts have: an ensemble's member or spread, and the provider."""

from collections.abc import Mapping

from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.readings import SPREAD
from loadahead.ingest.request import Request, Target

FORECAST_ROLES = {"member": words.MEMBER, "source": words.SOURCE, SPREAD: words.SPREAD}


def forecast_role_of(column: Column, request: Request) -> str | None:
    """By its header alone."""
    if request.kind != "weather-forecast":
        return None
    return next((role for role, headers in FORECAST_ROLES.items() if headers.make_up(column.header)), None)


def assign_forecast_roles(table: Table, request: Request, targets: Mapping[str, Target]) -> None:
    """To the columns that --column has not spoken of."""
    for column in () if table.standard else table.columns:
        role = None if column.role else forecast_role_of(column, request)
        if not role or any(other.role == role for other in table.columns):
            continue
        # Under the header `source`, files also give a station's code, a date or an address.
        if role == "source" and (column.content in ("stamp", "clock") or any("://" in cell for cell in column.sample)):
            continue
        if request.name or _naming_stations(table, request, targets) != [column]:
            column.role, column.role_evidence = role, evidence.read("its header")


def forecast_columns(table: Table) -> dict[str, Column]:
    """By role."""
    return {column.role: column for column in table.columns if column.role in FORECAST_ROLES}


def _naming_stations(table: Table, request: Request, targets: Mapping[str, Target]) -> list[Column]:
    wanted = set(map(words.folded, request.mapping or targets))
    return [c for c in table.columns if not wanted.isdisjoint(map(words.folded, {c.header, *c.cells}))]
