"""A named backtest: replayed, stored and scored. No reader sees it until it is complete."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.forecast_rows import delete_values
from loadahead.database.statements import execute
from loadahead.durations import DAY
from loadahead.errors import InputError
from loadahead.logs import log
from loadahead.models.registry import create_model, name_clashes
from loadahead.runs import Purpose
from loadahead.series import Series
from loadahead.workflows.engine.replay import Replay, replay_issues
from loadahead.workflows.engine.stored_runs import ForecastRun, save_runs
from loadahead.workflows.engine.workers import Workers
from loadahead.workflows.hindsight import hindsight
from loadahead.workflows.outcome import Outcome, Tally
from loadahead.workflows.refresh.queue import refresh_features
from loadahead.workflows.score import score_spans

ISSUES_PER_WRITE = 2000


@dataclass
class Replayed(Outcome):
    weather: Counter[str] = field(default_factory=Counter)


@dataclass(frozen=True)
class Summary:
    weather: Counter[str]  # the number of issues with each label
    errors: list[Any]  # by series and lead
    labels: dict[str, list[str]]  # each series' own weather labels, the commonest first


def backtest(
    workers: Workers,
    name: str,
    chosen: Sequence[Series],
    replay: Replay,
    replace: bool = False,
    with_hindsight: bool = False,
    advance: Callable[[float], None] = lambda _: None,
) -> Summary:
    """`advance` is told each further fraction of the work that is done."""
    connection = workers.connection
    counts = [len(replay.issues(series)) for series in chosen]
    if not all(counts):
        raise InputError(f"No past issue falls on the dates {replay.first} to {replay.last}. Check --from and --to.")
    for clash in name_clashes([replay.model]):
        raise InputError(clash)
    create_model(replay.model, replay.settings)
    _claim_name(connection, name, replace)
    drop_abandoned(connection)
    [begun] = execute(connection, "queries/backtest.begin")

    if len(chosen) == 1:
        arguments = (chosen[0], replay, begun.id, with_hindsight, workers, lambda: advance(1 / counts[0]))
        results = [_replay_series(connection, *arguments)]
    else:
        results = []
        for result in workers.map(_replay_series, [(series, replay, begun.id, with_hindsight) for series in chosen]):
            results.append(result)
            advance(1 / len(chosen))
    tally = Tally()
    tally.add(chosen, results)
    _finish(connection, begun.id, name, replace, len(tally.failures), len(chosen))
    tally.raise_failures()
    errors = execute(connection, "queries/backtest.summary", backtest_id=begun.id).fetchall()
    labels = {
        series.name: [label for label, _ in result.weather.most_common()]
        for series, result in zip(chosen, results, strict=True)
    }
    return Summary(sum((result.weather for result in results), Counter()), errors, labels)


def drop_backtest(connection: Connection, backtest_id: int) -> None:
    _clear(connection, backtest_id)
    execute(connection, "queries/backtest.drop", backtest_id=backtest_id)


def drop_abandoned(connection: Connection) -> None:
    """Remove what killed or failed backtests left behind."""
    with connection.transaction():
        for row in execute(connection, "queries/backtest.abandoned").fetchall():
            drop_backtest(connection, row.id)


def _finish(connection: Connection, backtest_id: int, name: str, replace: bool, failed: int, chosen: int) -> None:
    """Show it to readers under its name. One that lacks a series never takes the place of an earlier one."""
    with connection.transaction():
        earlier = _claim_name(connection, name, replace)
        if failed == chosen or (failed and earlier):
            drop_backtest(connection, backtest_id)
            if earlier:
                way_out = "Fix those, or name the others with --series."
                log.warning(
                    "The earlier backtest %r stays, since %d of %d series failed. %s", name, failed, chosen, way_out
                )
            return
        if earlier:
            drop_backtest(connection, earlier)
        execute(connection, "queries/backtest.finish", backtest_id=backtest_id, name=name)


def _clear(connection: Connection, backtest_id: int, series_id: int | None = None) -> None:
    runs = execute(connection, "queries/backtest.clear", backtest_id=backtest_id, series_id=series_id)
    delete_values(connection, runs)


def _claim_name(connection: Connection, name: str, replace: bool) -> int | None:
    if not name.strip() or not name.isprintable():
        raise InputError("--name must be printable and not empty.")
    execute(connection, "queries/backtest.lock_names")
    earlier = execute(connection, "queries/backtest.named", name=name).fetchone()
    if earlier and not replace:
        raise InputError(f"There is already a backtest named {name!r}. Choose another --name, or pass --replace.")
    return earlier.id if earlier else None


def _replay_series(
    connection: Connection,
    series: Series,
    replay: Replay,
    backtest_id: int,
    with_hindsight: bool,
    workers: Workers | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Replayed:
    refresh_features(connection, series)
    result, fallbacks = Replayed(), []
    unsaved: dict[Purpose, list[ForecastRun]] = {Purpose.BACKTEST: [], Purpose.HINDSIGHT: []}

    def save() -> None:
        for purpose, issues in unsaved.items():
            save_runs(connection, series, issues, purpose, backtest_id=backtest_id)
            issues.clear()

    with connection.transaction():
        _clear(connection, backtest_id, series.id)
        for issue, chain in replay_issues(connection, series, replay, workers, advance):
            result.weather[issue.weather] += 1
            fallbacks += [issue.prediction.fallback] if issue.prediction.fallback else []
            unsaved[Purpose.BACKTEST].append(issue)
            if with_hindsight and issue.weather.can_be_wrong:
                unsaved[Purpose.HINDSIGHT].append(hindsight(chain, issue.issued_at))
            if len(unsaved[Purpose.BACKTEST]) >= ISSUES_PER_WRITE:
                save()
        if not result.weather:
            raise InputError(
                f"{series.name} has no load before any issue from {replay.first} to {replay.last}. "
                "Import its load, or choose other dates."
            )
        save()
        execute(connection, "features/changes.lock", topic="score", source_ids=[series.id])
        end = replay.horizon(series).end(series, series.midnight(replay.last + DAY))
        score_spans(connection, [(series, series.midnight(replay.first), end)], backtest_id)
    issued, planned = result.weather.total(), len(replay.issues(series))
    if issued < planned:
        result.warnings.append(f"{planned - issued} of {planned} issues were left out, since no load came before them")
    if fallbacks:
        result.warnings.append(f"{len(fallbacks)} of {issued} issues fell back; the first: {fallbacks[0]}")
    return result
