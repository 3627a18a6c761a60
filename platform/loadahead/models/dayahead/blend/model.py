"""The default day-ahead model. docs/explanation/blend.md describes the method."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from loadahead.domain.series import Series
from loadahead.errors import NotEnoughData
from loadahead.models.base import EntryArray, Fit, Model, Prediction
from loadahead.models.dayahead.blend.combine.bands import Quantiles, with_scatter
from loadahead.models.dayahead.blend.combine.error_model import error_model
from loadahead.models.dayahead.blend.combine.faulty_others import without_faults
from loadahead.models.dayahead.blend.combine.handover import expected_share
from loadahead.models.dayahead.blend.combine.others import mix_in_others
from loadahead.models.dayahead.blend.combine.track_record import entry_layout, entry_without_bands, record_entry
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.fitting import fit_blend
from loadahead.models.dayahead.blend.own_forecast import OwnForecast, own_forecast
from loadahead.models.dayahead.blend.refits import NONLINEAR_MEMBERS, has_news
from loadahead.models.dayahead.blend.resampling import Resampler
from loadahead.models.dayahead.blend.upgrade import UPGRADES
from loadahead.models.dayahead.blend.young.age import days_of_load, days_read, has_own_fit
from loadahead.models.dayahead.blend.young.forecast import may_be_negative
from loadahead.models.inputs import Arrays, Inputs
from loadahead.support.durations import DAY

# A fit on fewer days is renewed sooner, since each new day still improves it a lot.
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
    # No fit that a warm-up uses has seen the days that it forecasts, so the replayed errors are out of sample.
    warm_up = 35 * DAY
    uses_weather = True
    uses_past_forecasts = True
    uses_others = True
    uses_drivers = True
    uses_lenders = True

    def fit_key(self, local_issue: datetime, reach: timedelta) -> str:
        return f"{local_issue:%H:%M} +{reach.days}"

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        try:
            return fit_blend(inputs, previous if previous and has_own_fit(previous) else None)
        except NotEnoughData:
            return Fit(metadata={"too_young": True, "inputs": "nothing yet: it borrows"})

    def shelf_life(self, fit: Fit) -> float:
        if not has_own_fit(fit):
            return 0
        if fit.metadata.get("awaits_drivers"):
            return DAY / self.refit_every
        return min(fit.metadata.get("days", SHORT_HISTORY_DAYS) / SHORT_HISTORY_DAYS, 1)

    def has_outgrown(self, fit: Fit, inputs: Inputs) -> bool:
        return has_own_fit(fit) and has_news(fit.metadata, inputs)

    def borrows(self, fit: Fit, inputs: Inputs) -> bool:
        return expected_share(days_read(fit, inputs)) > 0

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
    inputs, resampler = days.inputs, Resampler(days)
    if has_own_fit(fit) and not days_of_load(inputs):
        raise NotEnoughData(f"no usable load is stored for the {Blend.predict_span.days} days before the issue")
    own, below_zero = own_forecast(fit, days), not has_own_fit(fit) and may_be_negative(inputs)
    load, spread = own.tables["own"], own.tables["spread"]
    if own.record is None:
        habit, edges, _ = resampler.habit(own.rest, own.driver_effects)
        return Prediction(resampler.curve(load) + habit + edges, notes=own.notes)

    others = {name: resampler.to_hours(one) for name, one in inputs.others.items()}
    record, sound, faults = without_faults(own.record, load, spread, others)
    final, others_shares = mix_in_others(record, load, spread, sound)
    quantiles = Quantiles.of(record, spread)
    curve, bands, causes = _resample(resampler, own, final, quantiles)

    shares = {name: share * (1 - sum(others_shares.values())) for name, share in own.shares.items()} | others_shares
    metadata: dict[str, Any] = {"weights": _rounded(shares), "errors": error_model(record)}
    # Other people's forecasts are mixed in by their recent errors, so a rerun with them needs the track record.
    metadata |= {} if others else own.for_reruns
    tables = own.tables | {"final": final} | {name: final + quantiles.offset(name) for name in ("p10", "p90")}
    # A forecast from `size` alone is not recorded, since its error says nothing about later errors.
    is_read = has_own_fit(fit) or np.nansum(np.abs(inputs.load.to_numpy())) > 0
    entry = record_entry(days, tables, others, quantiles.widening, own.nudges) if is_read else None
    temperature = None if own.temperature is None else resampler.line(own.temperature[days.today :])
    return Prediction(curve, bands, None, causes or None, metadata, entry, own.notes + faults, below_zero, temperature)


def _resample(
    resampler: Resampler, own: OwnForecast, final: np.ndarray, quantiles: Quantiles
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """The load, its bands and its explanation, at the series' own step."""
    curves = resampler.curve(np.dstack([final, *own.causes.values()]))
    habit, edges, scatter = resampler.habit(own.rest, own.driver_effects)
    load, causes = curves[:, 0] + habit + edges, dict(zip(own.causes, curves.T[1:], strict=True))
    for name, within_hours in (("calendar", habit), ("drivers", edges)):
        if name in causes:
            causes[name] = causes[name] + within_hours
    bands = load[:, None] + with_scatter(np.column_stack([resampler.line(one) for one in quantiles.offsets]), scatter)
    return load, bands, causes


def _rounded(shares: dict[str, np.ndarray]) -> dict[str, list[float]]:
    """Round the shares, which cuts their stored size to a third. Each lead's shares still sum to 1."""
    totals = np.cumsum(list(shares.values()), axis=0).round(4)
    return dict(zip(shares, np.diff(totals, axis=0, prepend=0).round(4).tolist(), strict=True))
