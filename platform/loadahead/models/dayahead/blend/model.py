"""The default day-ahead model. docs/blend.md describes the method."""

from datetime import datetime, timedelta

import numpy as np

from loadahead.features.scale import Scale
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.dayahead.blend.combine.bands import (
    Quantiles,
    forecast_spread,
    with_scatter,
)
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord, record_entry
from loadahead.models.dayahead.blend.combine.weights import Combination, combine
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.fitting import SLOW_MEMBERS, fit_blend
from loadahead.models.dayahead.blend.members.baselines import predict_baselines
from loadahead.models.dayahead.blend.members.forecasts import forecast_members
from loadahead.models.dayahead.blend.members.inputs import TargetDays, member_inputs
from loadahead.models.dayahead.blend.resampling import Resampler
from loadahead.models.dayahead.blend.upgrade import from_format_1, from_format_2
from loadahead.models.inputs import Inputs
from loadahead.support.durations import DAY

# A fit on fewer days is renewed sooner, since each further day still teaches much.
SHORT_HISTORY_DAYS = 112


class Blend(Model):
    """A structural regression and several members, with weights and bands from their track record."""

    format_version = 3
    refit_every = 14 * DAY
    rebuild_every = 56 * DAY
    kept_by_refits = SLOW_MEMBERS
    fit_span = 4 * 365 * DAY
    track_record_span = 90 * DAY
    predict_span = track_record_span + DAY
    warm_up = 56 * DAY
    uses_weather = True
    uses_past_forecasts = True
    uses_others = True
    uses_drivers = True

    def fit_key(self, local_issue: datetime, reach: timedelta) -> str:
        return f"{local_issue:%H:%M} +{reach.days}"

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        return fit_blend(inputs, previous)

    def shelf_life(self, fit: Fit) -> float:
        if fit.metadata.get("awaits_drivers"):
            return DAY / self.refit_every
        return min(fit.metadata.get("days", SHORT_HISTORY_DAYS) / SHORT_HISTORY_DAYS, 1)

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        scale, days = Scale(fit.metadata["knee"]), Days.of(inputs)
        load, resampler = days.load(), Resampler(days)
        others = {name: resampler.to_hours(values) for name, values in inputs.others.items()}

        given = member_inputs(fit, days, load)
        targets = TargetDays.ahead(given)
        members, baselines = forecast_members(fit, targets), predict_baselines(given)
        record = TrackRecord.of(days, load, [*members, *baselines, "learned"])
        combined = combine(
            record, members, baselines, forecast_spread(fit, targets), others, scale, given.drivers, days, load
        )
        quantiles = Quantiles.of(record, combined.spread)
        curve, bands, causes = _resample(resampler, scale, targets, combined, quantiles)

        forecasts = combined.tables() | {name: combined.final + quantiles.offset(name) for name in ("p10", "p90")}
        return Prediction(
            curve,
            bands,
            causes,
            fallback="; ".join(_lacking(fit, inputs) + given.drivers.notes) or None,
            metadata={"weights": {name: by_lead.tolist() for name, by_lead in combined.weights.items()}},
            track_record=record_entry(days, forecasts, others, quantiles.widening, combined.nudges),
        )

    def upgrade(self, fit: Fit, format_version: int) -> Fit:
        if format_version == 1:
            return from_format_2(from_format_1(fit))
        return from_format_2(fit) if format_version == 2 else super().upgrade(fit, format_version)


def _resample(
    resampler: Resampler, scale: Scale, targets: TargetDays, combined: Combination, quantiles: Quantiles
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """The load, its bands and its explanation, at the series' own step."""
    given, effects = targets.given, targets.given.expected
    mild, sunless, undriven = (
        scale.back(table[targets.rows]) for table in (effects.calendar, effects.total - effects.solar, effects.total)
    )
    structural = given.drivers.put_back(undriven)
    causes = {
        "calendar": mild,
        "weather": undriven - mild,
        "recent_load": combined.members["corrected"] - structural,
    }
    if given.design.layout["drivers"]:
        causes["drivers"] = structural - undriven
    if given.weather and given.weather.sun:
        causes["solar"] = undriven - sunless
    curves = resampler.curve(np.dstack([combined.final, *causes.values()]))
    habit, scatter = resampler.habit(given.recent.rest)
    curves[:, :2] += habit[:, None]
    bands = curves[:, :1] + with_scatter(np.column_stack([resampler.line(one) for one in quantiles.offsets]), scatter)
    return curves[:, 0], bands, dict(zip(causes, curves.T[1:], strict=True))


def _lacking(fit: Fit, inputs: Inputs) -> list[str]:
    notes = []
    if inputs.weather and not fit.metadata["weather"]:
        notes.append("too little of its load has weather beside it, so the weather was not used")
    if absent := [name for name, values in inputs.others.items() if np.isnan(values).all()]:
        notes.append(f"blended without {', '.join(absent)}, which had no forecast")
    return notes
