"""Renames a series. Its data refer to its id, so only the stored configuration has to change."""

from collections.abc import Collection
from typing import Any

from psycopg.types.json import Jsonb
from pydantic import TypeAdapter, ValidationError

from loadahead.config.values import Name
from loadahead.database.connection import Connection
from loadahead.database.job_log import without_other_jobs
from loadahead.database.statements import execute
from loadahead.errors import InputError
from loadahead.workflows.delete_series import purge, stored_series


def rename_series(connection: Connection, old: str, new: str) -> list[str]:
    try:
        TypeAdapter(Name).validate_python(new)
    except ValidationError as error:
        raise InputError(error.errors()[0]["msg"].removeprefix("Value error, ") + ".") from None
    with without_other_jobs(connection, [old, new]):
        series = stored_series(connection, old)
        if namesake := execute(connection, "workflows/series_upkeep.find", name=new).fetchone():
            # If the user renamed it in the file first, `apply` has retired the series and added an empty one.
            if series.active or not namesake.active or namesake.has_data:
                raise InputError(f"There is a series {new!r} already. Choose another name, or delete that one first.")
            execute(connection, "workflows/series_upkeep.take_place", series_id=series.id, empty_id=namesake.id)
            purge(connection, namesake.id)
        execute(connection, "workflows/series_upkeep.rename", series_id=series.id, new=new)
        mentioning = [row.name for row in _rewrite(connection, "configuration", old, new)]
        _rewrite(connection, "definition", old, new)
    lines = [f"Renamed series {old} to {new}."]
    if namesake:
        lines.append(f"It takes the place of the empty series {new}. Run `loadahead apply` again.")
    elif series.active:
        elsewhere = (
            f", and in the `sum_of`, `regions` or `like` of {', '.join(sorted(mentioning))}" if mentioning else ""
        )
        if deliveries := [row.name for row in execute(connection, "delivery/apply.stored") if new in row.series]:
            elsewhere += f", and in any `series` of the deliveries {', '.join(deliveries)}, which now send the new name"
        lines.append(f"Rename it in loadahead.toml too{elsewhere}. Until then `loadahead apply` refuses the file.")
    return lines


def refuse_former_names(connection: Connection, listed: Collection[str]) -> None:
    """A file from before a renaming would retire the series, and start an empty one under its old name."""
    for row in execute(connection, "workflows/series_upkeep.still_under_former_name", listed=list(listed)):
        raise InputError(
            f"series.{row.former} has been renamed to {row.name!r}. Use that name in the file, "
            "or change it back with `loadahead series rename`."
        )


def _rewrite(connection: Connection, thing: str, old: str, new: str) -> list[Any]:
    """Put the new name into each series' configuration, or each area's definition. Returns those that had the old."""
    changed = []
    for row in execute(connection, f"workflows/series_upkeep.{thing}s").fetchall():
        parts = row.document.get("sum_of", [])
        regions = [region for region in row.document.get("regions", {}).values() if region["series"] == old]
        if is_lender := row.document.get("like") == old:
            row.document["like"] = new
        stays = [entry for entry in parts if isinstance(entry, dict) and entry["series"] == old]
        if old in parts or stays or regions or is_lender:
            parts[:] = [new if part == old else part for part in parts]
            for table in (*stays, *regions):
                table["series"] = new
            execute(connection, f"workflows/series_upkeep.save_{thing}", id=row.id, document=Jsonb(row.document))
            changed.append(row)
    return changed
