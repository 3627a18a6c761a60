"""Deciding what to do with each request, given the runs already stored for its issue. This takes the series' locks."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute_each
from loadahead.domain.runs import Kind, Purpose, WeatherSource
from loadahead.domain.series import Series
from loadahead.issuing.request import Original, Request
from loadahead.issuing.schedule import as_of_text, local_text
from loadahead.parallel.results import Outcome
from loadahead.store.runs import Origin, lock_series

ISSUED = (Purpose.LIVE, Purpose.UNRECONCILED)


def plan(connection: Connection, requests: Sequence[Request]) -> list[Request | Outcome]:
    """Returns an outcome in place of a request that needs no work.

    All requests must be of one kind. The locks last until the transaction ends.
    """
    lock_series(connection, requests[0].kind, [request.series for request in requests])
    scopes = [{"series_id": one.series.id, "kind": one.kind, "issued_at": one.issued_at} for one in requests]
    stored = execute_each(connection, "store/runs.stored", scopes)
    return [_PLANS[request.purpose](request, runs) for request, runs in zip(requests, stored, strict=True)]


def replace_command(series: Series, issued_at: datetime) -> str:
    issue = f"--series {shlex.quote(series.name)} --as-of {as_of_text(series, issued_at)}"
    return f"loadahead forecast {issue} --replace --note TEXT"


def what_if_text(request: Request) -> str:
    return f"what-if of {request.temperature_shift:+g} °C at {local_text(request.series, request.issued_at)}"


def _live(request: Request, stored: Sequence[Any]) -> Request | Outcome:
    # In a hierarchy the first model has two runs, of which the published one counts.
    earlier = max(_runs_of(request, stored, *ISSUED), key=lambda run: run.published, default=None)
    if earlier is None:
        models = request.series.nowcast_models if request.kind == Kind.NOWCAST else request.series.models
        if request.model != models[0] or any(run.published or run.purpose == Purpose.UNRECONCILED for run in stored):
            return request
        return (
            replace(request, purpose=Purpose.UNRECONCILED) if request.in_hierarchy else replace(request, published=True)
        )
    asks_for_hindsight = request.weather == WeatherSource.OBSERVED and WeatherSource(earlier.weather).can_be_wrong
    if asks_for_hindsight and not _runs_of(request, stored, Purpose.HINDSIGHT):
        return _rerun(replace(request, purpose=Purpose.HINDSIGHT), stored)
    outcome = Outcome()
    (outcome.warnings if earlier.published and earlier.corrected_at else outcome.done).append(_issued(request, earlier))
    return outcome + Outcome(warnings=_if_shorter(request, earlier))


def _rerun(request: Request, stored: Sequence[Any]) -> Request | Outcome:
    originals = _runs_of(request, stored, *ISSUED)
    if not originals or _runs_of(request, stored, Purpose.HINDSIGHT):
        return Outcome()
    # A rerun is not reconciled, so its original is the unreconciled forecast.
    original = max(originals, key=lambda run: run.purpose == Purpose.UNRECONCILED)
    origin = None
    if original.asked_weather:
        fit = original.fit_setup, original.fit_trained_at
        origin = Origin(WeatherSource(original.asked_weather), *fit, original.input_checksum, original.stand_in)
    return replace(
        request,
        weather=origin.asked_weather if origin else WeatherSource.CALIBRATED,
        rerun_weather=WeatherSource.OBSERVED,
        original=Original(original.id, WeatherSource(original.weather), origin, original.facts or {}),
    )


def _what_if(request: Request, stored: Sequence[Any]) -> Request | Outcome:
    for run in _runs_of(request, stored, Purpose.WHAT_IF):
        if run.temperature_shift == request.temperature_shift:
            return Outcome([f"the {what_if_text(request)} is already stored"], _if_shorter(request, run))
    return request


_PLANS = {Purpose.LIVE: _live, Purpose.HINDSIGHT: _rerun, Purpose.WHAT_IF: _what_if}


def _runs_of(request: Request, stored: Sequence[Any], *purposes: Purpose) -> list[Any]:
    return [run for run in stored if run.model == request.model and run.purpose in purposes]


def _issued(request: Request, stored: Any) -> str:
    series, issued_at = request.series, request.issued_at
    line = f"{stored.model} was already issued at {local_text(series, issued_at)}"
    if request.kind == Kind.NOWCAST:
        return line
    outdated = ", from readings that have since been corrected" if stored.corrected_at else ""
    return f"{line}{outdated}. To make it again: {replace_command(series, issued_at)}"


def _if_shorter(request: Request, stored: Any) -> list[str]:
    if stored.ends_at >= request.horizon.end(request.series, request.issued_at):
        return []
    return [
        f"the stored run of {stored.model} ends at {local_text(request.series, stored.ends_at)}. "
        "For a longer one, pass a later --as-of, or --replace it."
    ]
