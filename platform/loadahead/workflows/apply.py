"""Storing a configuration. Nothing that was imported or forecast is ever dropped."""

import json
import shlex
from typing import Any

import psycopg
from psycopg.types.json import Jsonb

from loadahead.config.limits import DatedLimit
from loadahead.config.members import Member
from loadahead.config.schema import Config, Region, SeriesConfig, Station
from loadahead.database.connection import Connection
from loadahead.database.deletion import drop_unused_areas
from loadahead.database.statements import execute
from loadahead.database.time_zones import disagreements
from loadahead.domain.series import Series
from loadahead.errors import InputError
from loadahead.history.refresh.outdating import outdate
from loadahead.models.registry import name_clashes, why_unusable
from loadahead.quality.episodes import END_OF_TIME, START_OF_TIME
from loadahead.support.durations import MINUTE
from loadahead.support.logs import log
from loadahead.workflows.apply_deliveries import doubts_about_delivery, save_deliveries
from loadahead.workflows.limit_checks import doubts_about_limits, refuse_crossed_limits
from loadahead.workflows.rename_series import refuse_former_names

# A change to one of these outdates flags, sums, episodes and scores.
_SHAPES_THE_LOAD = (
    "timezone", "interval", "measured_every", "issue_time", "load_delay",
    "holidays", "special_days", "starts", "ends", "changes", "drivers",
)  # fmt: skip


def apply_config(connection: Connection, config: Config) -> list[str]:
    """Store the configuration, and return one line for each change."""
    with connection.transaction():
        execute(connection, "workflows/apply.lock")
        refuse_former_names(connection, config.series)
        changes = _save_stations(connection, config)
        stored = {row.name: row for row in execute(connection, "database/series.all")}
        changed = {}
        for name, series in config.series.items():
            before = stored.get(name)
            document = series.model_dump(mode="json", by_alias=True)
            if before is None or not before.active:
                changes.append(f"series {name}: {'restored' if before else 'added'}")
            elif before.config == document:
                continue
            if before:
                changes += _differences(name, before.config, document)
            changed[name] = _save_series(connection, name, series, document)
            refuse_crossed_limits(connection, name, changed[name], series)
            if before is None or any(before.config.get(key) != document[key] for key in _SHAPES_THE_LOAD):
                execute(connection, "workflows/apply.redo_everything", topic="load", source_id=changed[name])
            if before:
                _question_changes(connection, name, before, series, document)
            if before and before.timezone != series.timezone:
                outdate(connection, changed[name], START_OF_TIME, END_OF_TIME)
        # Parts and regions name other series, which all exist only now.
        for name, series_id in changed.items():
            series = config.series[name]
            _save_parts(connection, name, series_id, series)
            execute(connection, "workflows/apply.set_area", series_id=series_id, area_id=_area(connection, series))
        execute(connection, "workflows/apply.redo_new_books", books=[row.id for row in stored.values() if row.is_book])
        for row in execute(connection, "workflows/apply.retire_series", listed=list(config.series)):
            changes.append(f"series {row.name}: no longer listed, so jobs skip it; its data stay")
        changes += save_deliveries(connection, config)
        drop_unused_areas(connection)
    _warn_of_plugins(config)
    for name, series in config.series.items():
        for doubt in doubts_about_limits(connection, name, series):
            log.warning("%s: %s", name, doubt)
    for name, delivery in config.deliveries.items():
        for doubt in doubts_about_delivery(config, delivery):
            log.warning("delivery %s: %s", name, doubt)
    for disagreement in disagreements(connection):
        log.warning(disagreement)
    return changes


def _question_changes(
    connection: Connection, name: str, before: Any, series: SeriesConfig, document: dict[str, Any]
) -> None:
    for change, stored in zip(series.changes, document["changes"], strict=True):
        if stored not in before.config["changes"]:
            size = {"what": f"the change from {change.first}", "factor": change.factor or 1, "added": change.add or 0}
            [row] = execute(connection, "workflows/apply.question_size", series_id=before.id, **size)
            if row.doubt:
                log.warning("%s: %s.", name, row.doubt)


def _warn_of_plugins(config: Config) -> None:
    for clash in name_clashes():
        log.warning(clash)
    for name, series in config.series.items():
        for cause in why_unusable([*series.models, *series.nowcast_models, *series.blend_with], series.settings):
            log.warning(f"{name}: {cause} Until then, the series is forecast without it.")


def _differences(name: str, before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    def show(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, sort_keys=True)

    def change(key: str) -> str:
        old, new = before.get(key), after[key]
        if key not in ("sum_of", "limits") or all(isinstance(entry, str) for entry in (*before[key], *new)):
            return f"changed from {show(old)} to {show(new)}"
        # A book may have hundreds of entries.
        news = [f"no longer has {_entry_text(key, entry)}" for entry in before[key] if entry not in new]
        news += [f"now has {_entry_text(key, entry)}" for entry in new if entry not in before[key]]
        return "; ".join(news) or "is in another order"

    return [f"series {name}: {key} {change(key)}" for key in after if before.get(key) != after[key]]


def _entry_text(key: str, entry: Any) -> str:
    if key == "limits":
        return str(DatedLimit.model_validate(entry))
    member = Member.model_validate(entry if isinstance(entry, str) else {k: v for k, v in entry.items() if v})
    return f"{member.series} {member.dates}"


def _regions(series: SeriesConfig) -> dict[str, Region]:
    return series.regions or ({"all": Region(weight=1, stations=series.stations)} if series.stations else {})


def _save_stations(connection: Connection, config: Config) -> list[str]:
    named = [name for series in config.series.values() for r in _regions(series).values() for name in r.stations]
    stored = {row.name: row for row in execute(connection, "workflows/apply.stations")}
    changes = []
    listed = dict.fromkeys(named, Station()) | config.stations
    for name, station in listed.items():
        before = stored.get(name)
        if before is None:
            changes.append(f"station {name}: added")
        elif not before.active:
            changes.append(f"station {name}: restored")
        elif (before.latitude, before.longitude) != (station.latitude, station.longitude):
            changes.append(f"station {name}: coordinates changed")
        elif before.weather_models != station.weather_models:
            changes.append(f"station {name}: weather_models changed")
        else:
            continue
        execute(connection, "workflows/apply.save_station", name=name, **station.model_dump())
    for row in execute(connection, "workflows/apply.retire_stations", listed=list(listed)):
        changes.append(f"station {row.name}: no longer listed, so it is not fetched; its data stay")
    return changes


def _save_series(connection: Connection, name: str, series: SeriesConfig, document: dict[str, Any]) -> int:
    try:
        execute(connection, "workflows/apply.knows_zone", timezone=series.timezone)
    except psycopg.errors.InvalidParameterValue:
        raise InputError(
            f"series.{name}: the database server does not know the zone {series.timezone!r}. "
            "Use the zone's current name, or update the server's time zone data."
        ) from None
    [row] = execute(
        connection,
        "workflows/apply.save_series",
        name=name,
        timezone=series.timezone,
        grid_origin=Series(name, series.timezone).grid_origin,
        interval_minutes=series.interval // MINUTE,
        measured_minutes=(series.measured_every or series.interval) // MINUTE,
        issue_time=series.issue_time,
        load_delay=series.load_delay,
        load_limit=series.limit,
        config=Jsonb(document),
    )
    return int(row.id)


def _save_parts(connection: Connection, name: str, series_id: int, series: SeriesConfig) -> None:
    clock = Series("", series.timezone)
    changed = execute(
        connection,
        "workflows/apply.save_parts",
        series_id=series_id,
        parts=[member.series for member in series.sum_of],
        starts=[member.first and clock.start_of(member.first) for member in series.sum_of],
        ends=[member.last and clock.end_of(member.last) for member in series.sum_of],
    ).fetchall()
    issued = changed and execute(connection, "workflows/apply.day_ahead_span", series_id=series_id).fetchone()
    if issued and any(span.first_time < issued.ends_at and span.last_time > issued.starts_at for span in changed):
        log.warning(
            f"{name}: its newest forecast was made for other members. To make it again: "
            f"loadahead forecast --series {shlex.quote(name)} --replace --note TEXT"
        )


def _area(connection: Connection, series: SeriesConfig) -> int | None:
    regions = {name: r.model_dump() | {"stations": sorted(r.stations)} for name, r in _regions(series).items()}
    if not regions:
        return None
    clock = {"timezone": series.timezone, "issue_time": series.issue_time.isoformat()}
    definition = Jsonb(clock | {"regions" if series.regions else "stations": regions})
    if found := execute(connection, "workflows/apply.find_area", definition=definition).fetchone():
        return int(found.id)
    [area] = execute(
        connection,
        "workflows/apply.add_area",
        definition=definition,
        grid_origin=Series("", series.timezone).grid_origin,
        weighted_by_user=bool(series.regions),
        **clock,
    )
    for name, region in regions.items():
        execute(connection, "workflows/apply.add_region", area_id=area.id, region=name, **region)
    execute(connection, "workflows/apply.redo_stations", area_id=area.id)
    execute(connection, "workflows/apply.redo_everything", topic="area", source_id=area.id)
    return int(area.id)
