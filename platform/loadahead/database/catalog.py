"""The stored series."""

import json
from collections.abc import Collection
from datetime import date, time
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.series import Series, Stay
from loadahead.errors import InputError, suggest
from loadahead.support.durations import MINUTE


def find_series(connection: Connection, names: Collection[str] = ()) -> list[Series]:
    """The named series, or with no names all those in the current configuration."""
    rows = {row.name: row for row in execute(connection, "database/series.all")}
    if not rows:
        raise InputError("No series is configured yet. Describe one in loadahead.toml and run `loadahead apply`.")
    for name in names:
        if name not in rows:
            raise InputError(f"There is no series {name!r}. {suggest(name, rows)}")
    return [_series(row) for name, row in rows.items() if (name in names if names else row.active)]


def series_by_id(connection: Connection, ids: Collection[int]) -> dict[int, Series]:
    return {row.id: _series(row) for row in execute(connection, "database/series.by_ids", series_ids=list(ids))}


def _stay(entry: str | dict[str, Any]) -> Stay:
    if isinstance(entry, str):
        return Stay(entry)
    first, last = (entry[key] and date.fromisoformat(entry[key]) for key in ("from", "to"))
    return Stay(entry["series"], first or date.min, last or date.max)


def _series(row: Any) -> Series:
    stays = tuple(map(_stay, row.config["sum_of"]))
    return Series(
        id=row.id,
        name=row.name,
        timezone=row.timezone,
        interval=row.interval_minutes * MINUTE,
        measured_every=row.measured_minutes * MINUTE,
        issue_time=row.issue_time,
        updates=tuple(map(time.fromisoformat, row.config["updates"])),
        load_delay=row.sum_delay if row.only_summed else row.load_delay,
        sum_delay=row.sum_delay,
        models=tuple(row.config["models"]),
        nowcast_models=tuple(row.config["nowcast_models"]),
        blend_with=tuple(row.config["blend_with"]),
        sum_of=tuple(dict.fromkeys(stay.part for stay in stays)),
        stays=stays,
        is_book=row.is_book,
        has_meter=not row.only_summed,
        drivers=tuple(row.config["drivers"]),
        starts=row.config["starts"] and date.fromisoformat(row.config["starts"]),
        ends=row.config["ends"] and date.fromisoformat(row.config["ends"]),
        like=row.config["like"],
        size=row.config["size"],
        holidays=row.config["holidays"],
        settings=row.config["settings"],
        calendar=json.dumps([row.config["holidays"], row.config["special_days"]], sort_keys=True),
        latitude=row.latitude,
        longitude=row.longitude,
        area_id=row.area_id,
    )
