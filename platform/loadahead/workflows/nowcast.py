"""The nowcast job, over all the series asked for."""

from collections.abc import Sequence
from datetime import UTC, datetime

from loadahead.database.catalog import find_series
from loadahead.workflows.forecast import nowcast_series
from loadahead.workflows.outcome import Tally
from loadahead.workflows.schedule import given_time
from loadahead.workflows.workers import Workers


def nowcast(workers: Workers, names: Sequence[str], as_of: datetime | None, steps: int | None) -> None:
    now = datetime.now(UTC)
    chosen = [series for series in find_series(workers.connection, names) if series.nowcast_models]
    calls = [(s, s.floor(given_time(s, as_of) if as_of else now, s.measured_every), steps) for s in chosen]
    tally = Tally()
    tally.add(chosen, workers.map(nowcast_series, calls))
    tally.raise_failures()
