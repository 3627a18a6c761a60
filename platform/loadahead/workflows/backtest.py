"""A named backtest: replayed, stored and scored. No reader sees it until it is complete."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.forecast_rows import delete_values
from loadahead.database.statements import execute
from loadahead.domain.notes import Severity, joined
from loadahead.domain.series import Series
from loadahead.errors import InputError
from loadahead.history.lenders import refresh_lenders
from loadahead.history.refresh.queue import refresh_features
from loadahead.history.stretches import LONGEST_GAP, first_reading, read_stretches, stretches_text
from loadahead.issuing.replay import DAY_AHEAD_LEAD_IN, Replay, Replayer
from loadahead.issuing.reruns import rerun_of
from loadahead.models.registry import create_model, name_clashes
from loadahead.parallel.batches import map_batches
from loadahead.parallel.results import Outcome, Results
from loadahead.parallel.workers import Workers
from loadahead.store.runs import ForecastRun, NewRun, save_runs
from loadahead.store.scores import score_spans
from loadahead.support.durations import DAY
from loadahead.support.logs import log

ISSUES_PER_WRITE = 2000


@dataclass
class Replayed(Outcome):
    weather: Counter[str] = field(default_factory=Counter)
    urgent: list[str] = field(default_factory=list)  # for each issue that had any, its notes of severity `act`

    def count(self, run: ForecastRun) -> None:
        self.weather[run.weather] += 1
        if notes := joined(note for note in run.notes if note.severity == Severity.ACT):
            self.urgent.append(notes)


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
    if not all(replay.schedule(series)[0] for series in chosen):
        raise InputError(f"No past issue falls on the dates {replay.first} to {replay.last}. Check --from and --to.")
    for clash in name_clashes([replay.model]):
        raise InputError(clash)
    create_model(replay.model, replay.settings)
    _claim_name(connection, name, replace)
    _warn_of_early_start(connection, chosen, replay)
    drop_abandoned(connection)
    [begun] = execute(connection, "workflows/backtest.begin")

    task = partial(_replay_batch, replay=replay, backtest_id=begun.id, with_hindsight=with_hindsight)
    replayed: dict[str, Any] = {}
    if len(chosen) == 1:
        [replayed[chosen[0].name]] = task(connection, chosen, workers=workers, advance=advance)
        if isinstance(error := replayed[chosen[0].name], Exception):
            raise error
    else:
        for series, result in map_batches(workers, task, [(series, series) for series in chosen]):
            replayed[series.name] = result
            advance(1 / len(chosen))
    results = Results()
    results.add(chosen, (replayed[series.name] for series in chosen))
    _finish(connection, begun.id, name, replace, len(results.failures), len(chosen))
    results.raise_failures()
    errors = execute(connection, "workflows/backtest.summary", backtest_id=begun.id).fetchall()
    weather = {series.name: replayed[series.name].weather for series in chosen}
    labels = {name: [label for label, _ in counted.most_common()] for name, counted in weather.items()}
    return Summary(sum(weather.values(), Counter()), errors, labels)


def drop_backtest(connection: Connection, backtest_id: int) -> None:
    _clear(connection, backtest_id)
    execute(connection, "workflows/backtest.drop", backtest_id=backtest_id)


def drop_abandoned(connection: Connection) -> None:
    """Remove what killed or failed backtests left behind."""
    with connection.transaction():
        for row in execute(connection, "workflows/backtest.abandoned").fetchall():
            drop_backtest(connection, row.id)


def _warn_of_early_start(connection: Connection, chosen: Sequence[Series], replay: Replay) -> None:
    """At once, since a mistyped year asks for all that is stored, which may take hours."""
    first = first_reading(connection, chosen)
    if first and replay.first + LONGEST_GAP < (day := chosen[0].local_date(first)) <= replay.last:
        log.warning("The load begins on %s, long after --from %s. The backtest starts there.", day, replay.first)


def _finish(connection: Connection, backtest_id: int, name: str, replace: bool, failed: int, chosen: int) -> None:
    """Publishes the backtest under its name. If a series failed, it does not replace an earlier backtest."""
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
        execute(connection, "workflows/backtest.finish", backtest_id=backtest_id, name=name)


def _clear(connection: Connection, backtest_id: int, series_id: int | None = None) -> None:
    runs = execute(connection, "workflows/backtest.clear", backtest_id=backtest_id, series_id=series_id)
    delete_values(connection, runs)


def _claim_name(connection: Connection, name: str, replace: bool) -> int | None:
    if not name.strip() or not name.isprintable():
        raise InputError("--name must be printable and not empty.")
    execute(connection, "workflows/backtest.lock_names")
    earlier = execute(connection, "workflows/backtest.named", name=name).fetchone()
    if earlier and not replace:
        raise InputError(f"There is already a backtest named {name!r}. Choose another --name, or pass --replace.")
    return earlier.id if earlier else None


def _replay_batch(
    connection: Connection,
    fleet: Sequence[Series],
    replay: Replay,
    backtest_id: int,
    with_hindsight: bool,
    workers: Workers | None = None,
    advance: Callable[[float], None] = lambda _: None,
) -> list[Replayed | Exception]:
    # A total's load is known only after this.
    refresh_features(connection, fleet)
    replay = replace(replay, stretches=read_stretches(connection, fleet))
    issues = [(series, replay.issues(series)) for series in fleet]
    refresh_features(connection, fleet, until=max(times[-1] for _, times in issues))
    refresh_lenders(connection, [(series, times[0] - DAY_AHEAD_LEAD_IN, times[-1]) for series, times in issues])
    rounds = max(len(times) for _, times in issues)
    replayed = {series.id: Replayed() for series in fleet}
    unsaved: list[NewRun] = []
    with connection.transaction():
        for series in fleet:
            _clear(connection, backtest_id, series.id)
        replayer = Replayer(connection, fleet, replay, workers)
        for made in replayer:
            for request, run in made:
                replayed[request.series.id].count(run)
            if with_hindsight:
                made += replayer.forecast([rerun_of(request) for request, run in made if run.weather.can_be_wrong])
            unsaved += [NewRun(request.series, run, request.purpose, backtest_id=backtest_id) for request, run in made]
            if len(unsaved) >= ISSUES_PER_WRITE:
                save_runs(connection, unsaved)
                unsaved.clear()
            advance(1 / rounds)
        save_runs(connection, unsaved)
        execute(connection, "refresh/changes.lock", topic="score", source_ids=sorted(replayed))
        days = [(s, s.local_date(times[0]), s.local_date(times[-1]) + DAY) for s, times in issues]
        spans = [(s, s.midnight(first), replay.horizon(s).end(s, s.midnight(end))) for s, first, end in days]
        score_spans(connection, spans, backtest_id)
    return [_concluded(series, replay, replayed[series.id]) for series in fleet]


def _concluded(series: Series, replay: Replay, replayed: Replayed) -> Replayed | Exception:
    assert replay.stretches
    issued, planned = replayed.weather.total(), len(replay.schedule(series)[0])
    stored = stretches_text(series, replay.stretches[series.id])
    if not issued:
        way_out = f"Its load runs {stored}, so choose dates there." if stored else "Import its load first."
        return InputError(f"{series.name} has no load for any issue from {replay.first} to {replay.last}. {way_out}")
    if left_out := planned - issued:
        replayed.warnings.append(
            f"{left_out:,} of {planned:,} issues were left out because they are outside the load, which runs {stored}"
        )
    if urgent := replayed.urgent:
        replayed.warnings.append(
            f"{len(urgent)} of {issued} issues have urgent notes (see forecast_notes); the first: {urgent[0]}"
        )
    return replayed
