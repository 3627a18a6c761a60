"""Renaming, joining and deleting the sources of weather forecasts. The next job redoes what was derived from them."""

from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.job_log import without_other_jobs
from loadahead.database.statements import execute
from loadahead.database.transactions import hash_joins_only
from loadahead.errors import InputError, suggest
from loadahead.history.refresh.outdating import noticing_new_forecasts
from loadahead.history.refresh.source_weights import refresh_source_weights
from loadahead.ingest.header_words import folded
from loadahead.ingest.request import LONGEST_NAME, is_name
from loadahead.ingest.storing.tables import TABLES
from loadahead.ingest.storing.weather_sources import DEFAULT_ID, DEFAULT_NAME, stored_sources


def rename_source(connection: Connection, old: str, new: str, join: bool = False) -> list[str]:
    if not is_name(new):
        raise InputError(
            f"{new!r} cannot be a name. Use 1 to {LONGEST_NAME} printable characters, with no space at the ends."
        )
    with without_other_jobs(connection, []):
        source, namesake = _find(connection, old), stored_sources(connection).get(folded(new))
        kept, lines = source, [f"Renamed weather source {source.name} to {new}."]
        if namesake and namesake.id != source.id:
            if source.has_forecasts and namesake.has_forecasts:
                if not join:
                    raise InputError(
                        f"There is a weather source {namesake.name!r} already. Choose another name, or if both are "
                        "one provider pass --join, which cannot be undone."
                    )
                lines = [f"Joined the weather sources {source.name} and {namesake.name} as {new}."]
            # Keep the older source. The default source must survive, and an older source probably has more rows.
            kept, joining = sorted((source, namesake), key=lambda one: one.id)
            _join(connection, joining, kept)
        execute(connection, "ingest/source_upkeep.rename", source_id=kept.id, name=new)
    if kept.id == DEFAULT_ID and new != DEFAULT_NAME:
        lines.append("Forecasts that are imported without a source still go to it.")
    if folded(source.name) not in (DEFAULT_NAME, folded(new)):
        lines.append(f"Change `--source {source.name}` in your imports too, or the next one adds that name again.")
    return lines + _fetched_again(connection, source) * (source.name != new)


def describe_source(connection: Connection, name: str) -> str:
    """Describe what a deletion would remove, for the user to confirm."""
    source = _find(connection, name)
    return _holdings(source, _spans(connection, source))


def delete_source(connection: Connection, name: str) -> list[str]:
    with without_other_jobs(connection, []):
        source = _find(connection, name)
        spans = _spans(connection, source)
        execute(connection, "ingest/source_upkeep.withdraw_imports", source_id=source.id)
        _remove(connection, source, spans)
    return [f"Deleted {_holdings(source, spans)}.", *_fetched_again(connection, source)]


def _find(connection: Connection, name: str) -> Any:
    sources = stored_sources(connection)
    if folded(name) not in sources:
        raise InputError(f"There is no weather source {name!r}. {suggest(name, [s.name for s in sources.values()])}")
    return sources[folded(name)]


def _spans(connection: Connection, source: Any) -> list[Any]:
    return execute(connection, "ingest/source_upkeep.spans", source_id=source.id).fetchall()


def _holdings(source: Any, spans: list[Any]) -> str:
    return f"weather source {source.name} with {sum(span.count for span in spans):,} forecast values"


def _join(connection: Connection, joining: Any, kept: Any) -> None:
    spans, ids = _spans(connection, joining), {"source_id": joining.id, "kept_id": kept.id}
    execute(connection, "ingest/imports.allow_decompression")
    with hash_joins_only(connection):
        for span in spans:
            for table in TABLES["weather-forecast"]:
                scope = span._asdict() | ids
                for row in table.execute(connection, "ingest/source_upkeep.first_difference", **scope):
                    raise InputError(
                        f"{joining.name} and {kept.name} differ in the forecast for {span.station} that was issued at "
                        f"{row.issued_at:%Y-%m-%d %H:%M} UTC, so nothing was changed. If they are one provider, import "
                        "the right values under both names first."
                    )
                table.execute(connection, "ingest/source_upkeep.copy_values", **scope)
    execute(connection, "ingest/source_upkeep.hand_over_records", **ids)
    _remove(connection, joining, spans, is_loss=False)


def _remove(connection: Connection, source: Any, spans: list[Any], is_loss: bool = True) -> None:
    execute(connection, "ingest/imports.allow_decompression")
    for span in spans:
        scope = span._asdict() | {"source_id": source.id}
        for table in TABLES["weather-forecast"]:
            table.execute(connection, "ingest/source_upkeep.delete_values", **scope)
        changed = {"source_id": span.station_id, "first_time": span.first, "last_time": span.last}
        execute(connection, "database/series.note_change", topic="weather_forecast", **changed)
    for area in execute(connection, "ingest/source_upkeep.derived_spans", source_id=source.id).fetchall():
        with noticing_new_forecasts(connection, area.area_id, source.id, area.first_issue, area.last_issue, is_loss):
            execute(connection, "ingest/source_upkeep.delete_derived", source_id=source.id, **area._asdict())
        execute(connection, "refresh/area_sources.outdate", area_id=area.area_id)
        refresh_source_weights(connection, area.area_id)
    execute(connection, "ingest/source_upkeep.delete_records", source_id=source.id)
    if source.id == DEFAULT_ID:
        execute(connection, "ingest/source_upkeep.rename", source_id=source.id, name=DEFAULT_NAME)
    else:
        execute(connection, "ingest/source_upkeep.delete", source_id=source.id)


def _fetched_again(connection: Connection, source: Any) -> list[str]:
    stations = execute(connection, "ingest/weather_service.stations")
    is_listed = any(one.active and one.has_named_sources and source.name in one.weather_models for one in stations)
    return [f"While `weather_models` lists {source.name}, `fetch-weather` stores it under that name."] * is_listed
