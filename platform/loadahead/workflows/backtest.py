"""A named backtest: replayed, stored and scored. No reader sees it until it is complete."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import DAY
from loadahead.errors import InputError
from loadahead.models.registry import create_model
from loadahead.series import Series
from loadahead.workflows.archive import Issue, save_issues
from loadahead.workflows.features import refresh_features
from loadahead.workflows.forecast import hindsight
from loadahead.workflows.outcome import Outcome, Tally
from loadahead.workflows.replay import Replay, replay_issues
from loadahead.workflows.score import score_span
from loadahead.workflows.workers import Workers

ISSUES_PER_WRITE = 2000


@dataclass
class Replayed(Outcome):
    weather: Counter[str] = field(default_factory=Counter)


@dataclass(frozen=True)
class Summary:
    weather: Counter[str]  # the number of issues with each label
    errors: list[Any]  # by series and lead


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
    if len(tally.failures) < len(chosen):
        with connection.transaction():
            if earlier := _claim_name(connection, name, replace):
                drop_backtest(connection, earlier)
            execute(connection, "queries/backtest.finish", backtest_id=begun.id, name=name)
    tally.raise_failures()
    errors = execute(connection, "queries/backtest.summary", backtest_id=begun.id).fetchall()
    return Summary(sum((result.weather for result in results), Counter()), errors)


def drop_backtest(connection: Connection, backtest_id: int) -> None:
    execute(connection, "queries/backtest.clear", backtest_id=backtest_id, series_id=None)
    execute(connection, "queries/backtest.drop", backtest_id=backtest_id)


def drop_abandoned(connection: Connection) -> None:
    """Remove what killed or failed backtests left behind."""
    with connection.transaction():
        for row in execute(connection, "queries/backtest.abandoned").fetchall():
            drop_backtest(connection, row.id)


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
    unsaved: dict[str, list[Issue]] = {"backtest": [], "hindsight": []}

    def save() -> None:
        for purpose, issues in unsaved.items():
            save_issues(connection, series, issues, purpose, backtest_id=backtest_id)
            issues.clear()

    with connection.transaction():
        execute(connection, "queries/backtest.clear", backtest_id=backtest_id, series_id=series.id)
        for issue, forecaster in replay_issues(connection, series, replay, workers, advance):
            result.weather[issue.weather] += 1
            fallbacks += [issue.prediction.fallback] if issue.prediction.fallback else []
            unsaved["backtest"].append(issue)
            if with_hindsight and issue.weather not in ("observed", "none"):
                unsaved["hindsight"].append(hindsight(forecaster, issue.issued_at))
            if len(unsaved["backtest"]) >= ISSUES_PER_WRITE:
                save()
        if not result.weather:
            raise InputError(
                f"{series.name} has no load before any issue from {replay.first} to {replay.last}. "
                "Import its load, or choose other dates."
            )
        save()
        execute(connection, "features/changes.lock", topic="score", source_id=series.id)
        end = replay.horizon(series).end(series, series.midnight(replay.last + DAY))
        score_span(connection, series, series.midnight(replay.first), end, backtest_id)
    issued, planned = result.weather.total(), len(replay.issues(series))
    if issued < planned:
        result.warnings.append(f"{planned - issued} of {planned} issues were left out, since no load came before them")
    if fallbacks:
        result.warnings.append(f"{len(fallbacks)} of {issued} issues fell back; the first: {fallbacks[0]}")
    return result
