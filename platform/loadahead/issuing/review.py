"""The final checks and corrections of each forecast, whichever model made it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.domain.runs import Kind
from loadahead.history.known import History
from loadahead.history.levels import level_changes_of, middles, with_other_levels
from loadahead.issuing import fallback
from loadahead.issuing.batch import Batch
from loadahead.issuing.clock import slipped_clock
from loadahead.issuing.draft import Result
from loadahead.issuing.request import Request
from loadahead.issuing.watch import read_past_forecasts, watched
from loadahead.quality.episodes import Levels, State, believed_at
from loadahead.store.runs import ForecastRun
from loadahead.support.durations import DAY

# A shift that began this long before an adjustment may be what its author had in mind.
ADJUSTED_LATE = 3 * DAY


def forecast(batch: Batch, requests: Sequence[Request]) -> list[Result]:
    results = fallback.forecast(batch, requests)
    read_past_forecasts(batch, [request for request in requests if not request.day_ahead_only])
    return [
        _reviewed(batch, request, run) if isinstance(run, ForecastRun) else run
        for request, run in zip(requests, results, strict=True)
    ]


def _reviewed(batch: Batch, request: Request, run: ForecastRun) -> ForecastRun:
    history = batch.histories[request.series.id]
    if batch.stored and request.kind == Kind.DAY_AHEAD and level_changes_of(run.prediction):
        run = _without_adjusted_shifts(history, run)
    is_judged = request.kind == Kind.DAY_AHEAD and run.load_until and not request.day_ahead_only
    if is_judged and (slip := slipped_clock(history.with_members_at(run.issued_at), run.issued_at)):
        run = replace(run, notes=[*run.notes, slip])
    return _not_below_zero(history, run if request.day_ahead_only else watched(batch, request, run))


def _without_adjusted_shifts(history: History, run: ForecastRun) -> ForecastRun:
    """Removes a detected shift that an adjustment already describes. The adjustment is added later, on top."""
    episodes, epochs = history.episodes(run.issued_at), middles(run.horizon, run.step)
    levels, notes = Levels.from_changes(level_changes_of(run.prediction), len(epochs)), list(run.notes)
    load = float(np.nanmean(np.abs(levels.unshifted(run.prediction.load)))) if levels.gain.any() else 0
    for adjustment in history.adjustments(run.issued_at) if load else ():
        seen = believed_at(history.log, adjustment.made_on - history.series.load_delay)
        for shift in episodes:
            is_new = not any(one.key == shift.key and one.state == State.SHIFTED for one in seen)
            is_near = adjustment.starts_at - ADJUSTED_LATE <= shift.starts_at < adjustment.ends_at
            covered = adjustment.as_shift().covers(epochs) & shift.covers(epochs) & (levels.gain != 0)
            is_found = shift.state == State.SHIFTED and not shift.declaration and covered.any()
            if not (is_found and is_near and (is_new or shift.name) and adjustment.accounts_for(shift, load)):
                continue
            # The part of the shift that exceeds the adjustment stays in the forecast.
            beyond = max(1 - adjustment.as_shift().effect(load) / shift.effect(load), 0) / (adjustment.factor or np.inf)
            rest = replace(shift, factor=1 + beyond * (shift.factor - 1), added=beyond * shift.added)
            levels = levels.replaced_where(covered, Levels.at(epochs, [rest if e == shift else e for e in episodes]))
            if not shift.name:
                detail = f"adjustment {adjustment.id} matches a step in the load, so the forecast counts the step once"
                notes.append(Note.of(Cause.ADJUSTMENT, detail, act=False))
    return replace(run, prediction=with_other_levels(run.prediction, levels), notes=notes)


def _not_below_zero(history: History, run: ForecastRun) -> ForecastRun:
    """Clips at zero after level shifts and widening, unless the load has recently been negative."""
    load, bands = run.prediction.load, run.prediction.bands
    lowest = min(load.min(), 0 if bands is None else bands.min())
    if lowest >= 0 or run.prediction.may_be_negative or history.has_been_negative(run.issued_at):
        return run
    notes = list(run.notes)
    if load.min() < 0 and any(offset < 0 for *_, offset in level_changes_of(run.prediction)):
        detail = "a change in level would take the load below zero, where it has not been. The forecast stops at zero"
        notes.append(Note.of(Cause.LEVEL, detail, act=bool(load.mean() < 0)))
    bands = None if bands is None else np.maximum(bands, 0)
    return replace(run, prediction=replace(run.prediction, load=np.maximum(load, 0), bands=bands), notes=notes)
