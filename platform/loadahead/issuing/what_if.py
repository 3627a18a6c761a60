"""What-ifs: an issue made twice from the same inputs and fit, with and without a shift in temperature.

The published run is not one of the two, since readings or weather may have come after it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.transactions import batch_transaction
from loadahead.domain.notes import Severity
from loadahead.domain.runs import Purpose
from loadahead.domain.series import Series
from loadahead.errors import LoadaheadError
from loadahead.issuing.batch import Batch
from loadahead.issuing.draft import Result
from loadahead.issuing.pipeline import forecast, refresh, store_learning
from loadahead.issuing.plan import plan, what_if_text
from loadahead.issuing.reconcile import added_up
from loadahead.issuing.request import Request
from loadahead.parallel.results import Outcome
from loadahead.store.runs import ForecastRun, NewRun, save_runs
from loadahead.store.what_ifs import DayChange, Trial, as_if_published, stored_load

# A share of the forecast's largest value. Two runs that differ by less are taken to be the same.
NOTICEABLE = 1e-3


@dataclass(frozen=True)
class Asked:
    request: Request
    is_stored: bool  # False for a series that is only needed to reconcile another, or has no weather of its own


@dataclass
class Pair(Outcome):
    """The two runs of a what-if, and the lines for the job's log."""

    unshifted: ForecastRun | None = None
    shifted: ForecastRun | None = None


@dataclass(frozen=True)
class Answer:
    series: Series
    what_if: str  # in words
    days: list[DayChange]
    remarks: list[str]


def forecast_pairs(connection: Connection, work: Sequence[Asked]) -> list[Pair | Exception]:
    """The shifted runs are stored as their models made them, unless they are stored already."""
    requests = [one.request for one in work]
    refresh(connection, [[request] for request in requests])
    with batch_transaction(connection, len(requests)):
        planned, batch = plan(connection, requests), Batch.of(connection, requests)
        unshifted = forecast(batch, [replace(request, temperature_shift=0) for request in requests])
        pairs = [_pair(*both) for both in zip(unshifted, forecast(batch, requests), strict=True)]
        store_learning(batch)
        for asked, decided, pair in zip(work, planned, pairs, strict=True):
            if asked.is_stored and isinstance(pair, Pair):
                _store(connection, asked.request, pair, decided)
    return pairs


def answers(
    connection: Connection, group: Sequence[Series], pairs: Sequence[tuple[Request, Pair]], wanted: Sequence[str]
) -> list[Answer]:
    """The answers for the wanted series of a hierarchy, or for one series. Both runs are reconciled and adjusted."""
    sides = ([(one.series, getattr(pair, side)) for one, pair in pairs] for side in ("unshifted", "shifted"))
    before, after = (as_if_published(connection, added_up(connection, group, runs), wanted) for runs in sides)
    by_name = {request.series.name: (request, pair) for request, pair in pairs}
    return [_answer(*by_name[name], before[name], after[name]) for name in wanted]


def _pair(unshifted: Result, shifted: Result) -> Pair | Exception:
    if isinstance(unshifted, Exception):
        return unshifted
    if isinstance(shifted, Exception):
        return shifted
    if (shifted.origin and shifted.origin.stand_in) != (unshifted.origin and unshifted.origin.stand_in):
        return LoadaheadError(
            f"its model cannot forecast both with and without this shift ({shifted.fallback or unshifted.fallback}). "
            "Try a smaller --temperature-shift."
        )
    runs = (replace(run, prediction=replace(run.prediction, track_record=None)) for run in (unshifted, shifted))
    return Pair([], [], *runs)


def _store(connection: Connection, request: Request, pair: Pair, planned: Request | Outcome) -> None:
    assert pair.shifted
    if isinstance(planned, Request):
        save_runs(connection, [NewRun(request.series, pair.shifted, Purpose.WHAT_IF)])
        pair.done.append(f"{what_if_text(request)} stored in loadahead.forecast_what_if")
        return
    pair.done, pair.warnings = planned.done, planned.warnings
    load, stored = pair.shifted.prediction.load, stored_load(connection, request.series, pair.shifted)
    shared = min(len(load), len(stored))
    if np.abs(load[:shared] - stored[:shared]).max(initial=0) > NOTICEABLE * np.abs(load).max():
        pair.warnings.append(
            f"forecast_what_if keeps an earlier {what_if_text(request)}, made from other inputs than this answer"
        )


def _answer(request: Request, pair: Pair, before: Trial, after: Trial) -> Answer:
    days = [DayChange.between(*both) for both in zip(before.days, after.days, strict=True)]
    assert pair.shifted
    remarks = [f"Note: {note.detail}." for note in pair.shifted.notes if note.severity == Severity.ACT]
    if before.from_published > NOTICEABLE * before.largest:
        remarks.append(
            f"Without the shift it differs from the published forecast by up to {before.from_published:.4g} MW, "
            "as when readings, weather or options have changed since."
        )
    if request.temperature_shift and not any(day.peak_change or day.energy_change for day in days):
        remarks.append("This forecast does not follow the temperature, so the shift changes nothing.")
    return Answer(request.series, what_if_text(request), days, remarks)
