"""The default day-ahead model. docs/blend.md describes the method."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.domain.series import Series
from loadahead.features.scale import Scale
from loadahead.models.base import EntryArray, Fit, Model, Prediction
from loadahead.models.dayahead.blend.combine.bands import (
    Quantiles,
    forecast_spread,
    with_scatter,
)
from loadahead.models.dayahead.blend.combine.faulty_others import without_faults
from loadahead.models.dayahead.blend.combine.mix import Members, Mix
from loadahead.models.dayahead.blend.combine.others import mix_in_others
from loadahead.models.dayahead.blend.combine.track_record import (
    TrackRecord,
    entry_layout,
    entry_without_bands,
    record_entry,
)
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.fitting import fit_blend
from loadahead.models.dayahead.blend.members.forecasts import forecast_members
from loadahead.models.dayahead.blend.members.inputs import TargetDays, member_inputs
from loadahead.models.dayahead.blend.members.last_day import predict_repeats
from loadahead.models.dayahead.blend.members.leads import for_every_lead
from loadahead.models.dayahead.blend.members.spread import expected_spread
from loadahead.models.dayahead.blend.refits import NONLINEAR_MEMBERS, has_news
from loadahead.models.dayahead.blend.resampling import Resampler
from loadahead.models.dayahead.blend.upgrade import UPGRADES
from loadahead.models.inputs import Arrays, Inputs
from loadahead.support.durations import DAY

# A fit on fewer days is renewed sooner, since each further day still teaches much.
SHORT_HISTORY_DAYS = 112


class Blend(Model):
    """A structural regression and several members, with weights and bands from their track record."""

    format_version = 4
    refit_every = 14 * DAY
    rebuild_every = 112 * DAY
    kept_by_refits = NONLINEAR_MEMBERS
    fit_span = 4 * 365 * DAY
    track_record_span = 90 * DAY
    predict_span = track_record_span + DAY
    warm_up = 35 * DAY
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

    def has_outgrown(self, fit: Fit, inputs: Inputs) -> bool:
        return has_news(fit.metadata, inputs)

    def without_bands(self, entry: Arrays) -> Arrays:
        return entry_without_bands(entry)

    def entry_layout(self, entry: Arrays, series: Series) -> Mapping[str, EntryArray]:
        return entry_layout(entry, series)

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        return self.predict_many([fit], [inputs])[0]

    def predict_many(self, fits: Sequence[Fit], inputs: Sequence[Inputs]) -> list[Prediction]:
        return [_predict(fit, days) for fit, days in zip(fits, Days.of_batch(inputs), strict=True)]

    def can_repeat(self, metadata: Mapping[str, Any]) -> bool:
        return "nudges" in metadata

    def upgrade(self, fit: Fit, format_version: int) -> Fit:
        if format_version not in UPGRADES:
            return super().upgrade(fit, format_version)
        for version in range(format_version, self.format_version):
            fit = UPGRADES[version](fit)
        return fit


def _predict(fit: Fit, days: Days) -> Prediction:
    fit = Fit(for_every_lead(fit.arrays), fit.metadata)
    inputs, load, resampler = days.inputs, days.load(), Resampler(days)
    targets = TargetDays.ahead(member_inputs(fit, days, load))
    load = np.where(np.isnan(targets.given.load), np.nan, load)
    members = members_of(fit, targets, load)
    names, notes = list(members.learning), _lacking(fit, inputs) + targets.given.drivers.notes
    if inputs.repeated:
        own = Mix.stored(inputs.repeated, names, len(targets.leads)).of(members).tables["own"]
        habit, edges, _ = resampler.habit(targets.given.recent.rest, targets.given.driver_effects())
        return Prediction(resampler.curve(own) + habit + edges, notes=notes)

    record, others = TrackRecord.of(days, load), {name: resampler.to_hours(one) for name, one in inputs.others.items()}
    mix = Mix.learned(record, names)
    mixed = mix.of(members)
    own, spread = mixed.tables["own"], mixed.tables["spread"]
    record, sound, faults = without_faults(record, own, spread, others)
    final, others_shares = mix_in_others(record, own, spread, sound)
    quantiles = Quantiles.of(record, spread)
    curve, bands, causes = _resample(fit, resampler, targets, final, mixed.tables["corrected"], quantiles)

    shares = {name: share * (1 - sum(others_shares.values())) for name, share in mix.shares().items()} | others_shares
    metadata: dict[str, Any] = {"weights": _rounded(shares)}
    # Other people's forecasts are mixed in by their recent errors, so a rerun with them needs the track record.
    metadata |= {} if others else mix.for_reruns()
    tables = mixed.tables | {"final": final} | {name: final + quantiles.offset(name) for name in ("p10", "p90")}
    entry = record_entry(days, tables, others, quantiles.widening, mixed.nudges)
    return Prediction(curve, bands, None, causes, metadata, entry, notes + faults)


def members_of(fit: Fit, targets: TargetDays, load: np.ndarray) -> Members:
    given, scale = targets.given, Scale(fit.metadata["knee"])
    drivers, spread = given.drivers, expected_spread(fit.arrays["spread"], targets)
    return Members(
        forecast_members(fit, targets, spread),
        predict_repeats(given),
        forecast_spread(fit, targets, spread),
        lambda table: drivers.put_back(scale.back(table)),
        given.doubt()[targets.rows],
        given.design.days,
        load,
    )


def _resample(
    fit: Fit, resampler: Resampler, targets: TargetDays, final: np.ndarray, corrected: np.ndarray, quantiles: Quantiles
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """The load, its bands and its explanation, at the series' own step."""
    given, effects, scale = targets.given, targets.given.expected, Scale(fit.metadata["knee"])
    mild, sunless, undriven = (
        scale.back(table[targets.rows]) for table in (effects.calendar, effects.total - effects.solar, effects.total)
    )
    structural = given.drivers.put_back(undriven)
    causes = {"calendar": mild, "weather": undriven - mild, "recent_load": corrected - structural}
    if fit.metadata["drivers"]:
        causes["drivers"] = structural - undriven
    if given.weather and given.weather.sun:
        causes["solar"] = undriven - sunless
    curves = resampler.curve(np.dstack([final, *causes.values()]))
    habit, edges, scatter = resampler.habit(given.recent.rest, given.driver_effects())
    curves[:, :2] += habit[:, None]
    if "drivers" in causes:
        curves[:, [0, 1 + list(causes).index("drivers")]] += edges[:, None]
    bands = curves[:, :1] + with_scatter(np.column_stack([resampler.line(one) for one in quantiles.offsets]), scatter)
    return curves[:, 0], bands, dict(zip(causes, curves.T[1:], strict=True))


def _rounded(shares: dict[str, np.ndarray]) -> dict[str, list[float]]:
    """They are stored with every run, in a third of the room. Each lead's still sum to 1."""
    totals = np.cumsum(list(shares.values()), axis=0).round(4)
    return dict(zip(shares, np.diff(totals, axis=0, prepend=0).round(4).tolist(), strict=True))


def _lacking(fit: Fit, inputs: Inputs) -> list[Note]:
    notes = []
    if inputs.weather and not fit.metadata["weather"]:
        unused = "too little of its load has weather beside it, so the weather was not used"
        notes.append(Note.of(Cause.WEATHER, unused, act=False))
    failed = fit.metadata.get("failed_members", {})
    for why in dict.fromkeys(failed.values()):
        names = ", ".join(name for name in failed if failed[name] == why)
        notes.append(Note.of(Cause.MODEL, f"blended without {names}, which could not be trained ({why})", act=False))
    return notes
