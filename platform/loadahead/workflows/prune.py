"""Deleting what no view of the past and no later forecast needs. A dry run does the same and rolls it back."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.database.forecast_rows import delete_values
from loadahead.database.locks import naming_holders
from loadahead.database.statements import execute
from loadahead.domain.series import Series
from loadahead.errors import InputError, suggest
from loadahead.history.thinning import thin_weather_forecasts
from loadahead.parallel.results import Outcome, Results
from loadahead.parallel.workers import Workers
from loadahead.support.durations import DAY
from loadahead.workflows.backtest import drop_abandoned, drop_backtest
from loadahead.workflows.score import update_scores

# Reruns with observed weather reach 14 days back, and must find the fit of their day.
KEEP_FITS = 15 * DAY
# A fit made under other settings may be wanted again, such as one for another issue time.
KEEP_IDLE_FITS = 120 * DAY
KEEP_WARM_UPS = 120 * DAY
# `blend` reads 90 days of its track record, and so does a rerun.
KEEP_TRACK_RECORDS = 90 * DAY + KEEP_FITS
KEEP_JOB_LOG = 400 * DAY
# What the leaderboard and the errors by hour and by lead show of live nowcasts.
KEEP_NOWCAST_ERRORS = 90 * DAY
# A five-minute feed makes 100,000 imports a year, each of a few readings.
KEEP_ROUTINE_IMPORTS = 90 * DAY
ROUTINE_READINGS = 12


@dataclass
class Pruned(Outcome):
    counts: Counter[str] = field(default_factory=Counter)


def prune(
    connection: Connection, names: Sequence[str], older_than: timedelta, weather_older_than: timedelta, dry_run: bool
) -> Counter[str]:
    """How many of each kind of thing were deleted. Series that are no longer configured are pruned too."""
    now = datetime.now(UTC)
    chosen = find_series(connection, names or [row.name for row in execute(connection, "workflows/prune.series")])
    calls = [(series, now, older_than, dry_run) for series in chosen]
    results = list(Workers(connection, "", count=1).map(_prune_series, calls))
    counts = sum((result.counts for result in results if isinstance(result, Pruned)), Counter())
    if not names:
        counts["weather forecast value"] = thin_weather_forecasts(connection, chosen, now - weather_older_than, dry_run)
        with connection.transaction(force_rollback=dry_run):
            counts["unfinished backtest"] = execute(connection, "workflows/backtest.abandoned").rowcount
            drop_abandoned(connection)
            counts["job record"] = execute(connection, "workflows/prune.job_log", before=now - KEEP_JOB_LOG).rowcount
            sends = execute(connection, "workflows/prune.delivery_sends", before=now - KEEP_JOB_LOG)
            counts["delivery record"] = sends.rowcount
            routine = {"before": now - KEEP_ROUTINE_IMPORTS, "most_readings": ROUTINE_READINGS}
            counts["import record"] = execute(connection, "ingest/imports.forget_routine", **routine).rowcount
    outcomes = Results()
    outcomes.add(chosen, results)
    outcomes.raise_failures()
    return counts


def drop_backtests(connection: Connection, names: Sequence[str], dry_run: bool) -> Counter[str]:
    counts: Counter[str] = Counter()
    with connection.transaction(force_rollback=dry_run):
        execute(connection, "workflows/backtest.lock_names")
        stored = {row.name: row for row in execute(connection, "workflows/prune.backtests")}
        for name in dict.fromkeys(names):
            if name not in stored:
                raise InputError(
                    f"There is no backtest {name!r}, so nothing was dropped. {suggest(name, stored)}".strip()
                )
            drop_backtest(connection, stored[name].id)
            counts.update({"backtest": 1, "replayed run": stored[name].runs})
    return counts


def _prune_series(connection: Connection, *arguments: Any) -> Pruned:
    with naming_holders(connection):
        return _prune(connection, *arguments)


def _prune(connection: Connection, series: Series, now: datetime, older_than: timedelta, dry_run: bool) -> Pruned:
    if not dry_run:
        # Thinning makes these days' nowcast scores final.
        update_scores(connection, [(series, None)])
    with connection.transaction(force_rollback=dry_run):
        execute(connection, "refresh/changes.lock", topic="score", source_ids=[series.id])
        [state] = execute(connection, "workflows/prune.state", series_id=series.id)
        # Ages count from the last issue, so that a paused series still has its track record when it resumes.
        present = min(now, state.last_issue or now)
        scope = {
            "series_id": series.id,
            "thinned_before": state.thinned_before,
            "thin_before": series.midnight(series.local_date(now - older_than)),
            "models": [*series.models, *series.nowcast_models, *series.blend_with],
            "fits_before": present - KEEP_FITS,
            "idle_fits_before": present - KEEP_IDLE_FITS,
            "warm_ups_before": present - KEEP_WARM_UPS,
            "track_records_before": present - KEEP_TRACK_RECORDS,
        }
        warm_ups = execute(connection, "workflows/prune.warm_ups", **scope).fetchall()
        delete_values(connection, warm_ups)
        counts = {
            "nowcast value": _thin_nowcasts(connection, scope),
            "stored model": execute(connection, "workflows/prune.fits", **scope).rowcount,
            "warm-up run": len(warm_ups),
        }
        for step in ("mark_thinned", "kept_arrays", "track_records", "empty_nowcasts"):
            execute(connection, f"workflows/prune.{step}", **scope)
        [summarized] = execute(
            connection, "workflows/prune.summarize_scores", kept_days=KEEP_NOWCAST_ERRORS.days, **scope
        )
        counts["nowcast error"] = summarized.errors
    return Pruned(counts=Counter(counts))


def _thin_nowcasts(connection: Connection, scope: dict[str, Any]) -> int:
    if not (aged := execute(connection, "workflows/prune.aged_nowcasts", **scope).fetchone()):
        return 0
    execute(connection, "ingest/imports.allow_decompression")
    return execute(connection, "workflows/prune.nowcast_values", **scope, **aged._asdict()).rowcount
