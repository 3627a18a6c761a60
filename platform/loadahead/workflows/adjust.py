"""Adjusting the published forecast by hand. The rules are in sql/functions/, which writers may also call."""

from datetime import datetime

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.database.statements import execute, refusals_as_input_errors, server_warnings
from loadahead.issuing.schedule import local_text
from loadahead.support.logs import log


def adjust(
    connection: Connection,
    name: str,
    first: datetime,
    until: datetime,
    note: str,
    factor: float | None = None,
    added: float | None = None,
    set_to: float | None = None,
) -> list[str]:
    """Returns what was done, in lines for a person."""
    [series] = find_series(connection, [name])
    span = {"series": name, "starts_at": series.start_of(first), "ends_at": series.start_of(until)}
    with refusals_as_input_errors(), server_warnings(connection) as warnings, connection.transaction():
        [made] = execute(
            connection, "store/adjustments.add", note=note, factor=factor, added=added, set_to=set_to, **span
        )
        for warning in warnings:
            log.warning(warning)
        undo = f"To take it back: loadahead adjust --withdraw {made.id}"
        return [*_effect(connection, made.id, "is in force"), undo]


def withdraw(connection: Connection, adjustment_id: int) -> list[str]:
    with refusals_as_input_errors(), connection.transaction():
        execute(connection, "store/adjustments.withdraw", id=adjustment_id)
        return _effect(connection, adjustment_id, "is withdrawn")


def _effect(connection: Connection, adjustment_id: int, state: str) -> list[str]:
    [effect] = execute(connection, "store/adjustments.effect", id=adjustment_id)
    [series] = find_series(connection, [effect.series])
    span = f"from {local_text(series, effect.starts_at)} until {local_text(series, effect.ends_at)}"
    lines = [f"Adjustment {adjustment_id} {state} for {series.name}, {span}."]
    if effect.changed_from > effect.starts_at:
        lines.append(f"The forecast before {local_text(series, effect.changed_from)} is past, and stays as it was.")
    if effect.intervals:
        lines.append(
            f"Over the {effect.intervals} interval{'s' * (effect.intervals != 1)} forecast so far, "
            f"the published mean is {effect.load:.6g} MW. The model's own is {effect.model_load:.6g} MW."
        )
    else:
        lines.append("No forecast covers that span yet.")
    if effect.held_at_zero:
        lines.append(f"The forecast stops at zero in {effect.held_at_zero} of them, since this load is never negative.")
    if effect.overlapping:
        others = ", ".join(map(str, effect.overlapping))
        lines.append(f"Also in force there: adjustment {others}. Each applies on top of those made before it.")
    return lines
