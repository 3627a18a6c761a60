"""The default day-ahead model. docs/blend.md describes the method."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from loadahead.durations import DAY
from loadahead.errors import LoadaheadError
from loadahead.features.scale import Scale
from loadahead.models.base import QUANTILES, Fit, Model, Prediction
from loadahead.models.dayahead.blend.bands import (
    DEPARTURE_FROM_NORMAL,
    band_offsets,
    expected_spread,
    forecast_variance,
    with_unknown_weather,
)
from loadahead.models.dayahead.blend.calendar_columns import CalendarDays
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.fitting import fit_blend
from loadahead.models.dayahead.blend.kernel import predict_kernel
from loadahead.models.dayahead.blend.linear import predict_linear, settled
from loadahead.models.dayahead.blend.nimble import predict_nimble
from loadahead.models.dayahead.blend.pooled import pooled_rows
from loadahead.models.dayahead.blend.recent import Recent
from loadahead.models.dayahead.blend.record import Record, write_memo
from loadahead.models.dayahead.blend.situation import Situation, Targets
from loadahead.models.dayahead.blend.steps import Steps
from loadahead.models.dayahead.blend.structural import Design
from loadahead.models.dayahead.blend.trees import predict_trees
from loadahead.models.dayahead.blend.weights import member_weights, mix_in_others
from loadahead.models.known import Known

# A fit on fewer days is renewed sooner, since each further day still teaches much.
SHORT_HISTORY_DAYS = 112


class Blend(Model):
    """A structural regression, five members that correct it, and weights and bands from their track record."""

    refit_every = 14 * DAY
    rebuild_every = 56 * DAY
    fit_span = 4 * 365 * DAY
    memo_span = 90 * DAY
    predict_span = memo_span + DAY
    warm_up = 56 * DAY
    uses_weather = True
    uses_others = True

    def fit_key(self, local_issue: datetime, reach: timedelta) -> str:
        return f"{local_issue:%H:%M} +{reach.days}"

    def fit(self, known: Known, previous: Fit | None = None) -> Fit:
        return fit_blend(known, previous)

    def shelf_life(self, fit: Fit) -> float:
        return min(fit.facts.get("days", SHORT_HISTORY_DAYS) / SHORT_HISTORY_DAYS, 1)

    def predict(self, fit: Fit, known: Known) -> Prediction:
        scale, days = Scale(fit.facts["knee"]), Days.of(known)
        load = days.load()
        situation, record, steps = situation_of(fit, days, scale.forward(load)), Record.of(days, load), Steps(days)
        leads = np.arange(days.count - days.today)
        targets = Targets.of(situation, days.today + leads, leads)
        spread = expected_spread(fit.arrays["spread"], targets)
        lefts = _members(fit, targets, spread) | {"nimble": predict_nimble(fit.arrays, situation, scale.forward(load))}
        members = {name: _joined(targets, left) for name, left in lefts.items()}
        tables = {name: scale.back(table) for name, table in members.items()}

        weights = member_weights(record, list(members))
        scaled = np.einsum("lm,mlh->lh", weights, np.array(list(members.values())))
        spread = _widened(fit, targets, situation.unit * spread)
        tables["own"] = scale.back(scaled)
        tables["spread"] = (scale.back(scaled + spread) - scale.back(scaled - spread)) / 2
        others = {name: steps.to_hours(values) for name, values in known.others.items()}
        tables["final"], other_weights = mix_in_others(record, tables["own"], tables["spread"], others)
        offsets, widening = band_offsets(record)
        widths = [_across_midnight(tables["spread"] * offset[:, None]) for offset in offsets.T]
        tables["p10"], tables["p90"] = (tables["final"] + widths[QUANTILES.index(q)] for q in (0.1, 0.9))

        expected = situation.expected
        mild, structural = (scale.back(table[targets.rows]) for table in (expected.calendar, expected.total))
        curves = steps.curve(np.dstack([tables["final"], mild, structural - mild, tables["corrected"] - structural]))
        curves[:, :2] += np.reshape(steps.habit(situation.recent.rest), (-1, 1))
        bands = curves[:, :1] + np.column_stack([steps.line(width) for width in widths])

        own_share = 1 - sum(other_weights.values())
        by_name = dict(zip(members, weights.T * own_share, strict=True)) | other_weights
        # The hours of today that were already read are no part of the record.
        said = {name: _unread(table, days) for name, table in tables.items()}
        return Prediction(
            curves[:, 0],
            bands,
            parts=curves[:, 1:],
            fallback=_lacking(fit, known),
            facts={"weights": {name: by_lead.tolist() for name, by_lead in by_name.items()}},
            memo=write_memo(days, said, others, widening),
        )


def situation_of(fit: Fit, days: Days, load: np.ndarray) -> Situation:
    """`load` is the scaled table of `days`."""
    if fit.facts["weather"] and days.known.weather is None:
        raise LoadaheadError("it was trained with weather, and has none now")
    design = Design(days, CalendarDays(days), fit.facts)
    weather = design.weather()
    columns = design.columns(weather)
    came = design.effects(columns, fit.arrays["structural"])
    errors = np.where(weather.real, load - came.total, np.nan) if weather else load - came.total
    stored, since_fit = fit.arrays["last_year"], days.numbers - fit.facts["calendar"]["today"]
    last_year = stored[:, since_fit.clip(0, stored.shape[1] - 1)] * (since_fit < stored.shape[1])[:, None]
    recent = Recent(errors, came, design.calendar, days.known_hours)
    return Situation(design, weather, columns, came, recent, last_year, fit.facts["unit"])


def _members(fit: Fit, targets: Targets, spread: np.ndarray) -> dict[str, np.ndarray]:
    members = predict_linear(fit.arrays, targets)
    rows = pooled_rows(targets, members["corrected"])
    # The nonlinear members learned the day ahead's errors. Just after the issue there is less error to correct.
    share = np.minimum(spread / spread[min(1, len(spread) - 1)], 1)
    for name, predict in (("kernel", predict_kernel), ("trees", predict_trees)):
        arrays = {
            key.removeprefix(f"{name}."): array for key, array in fit.arrays.items() if key.startswith(f"{name}.")
        }
        if arrays:
            members[name] = settled(members) + share * predict(arrays, rows).reshape(spread.shape)
    return members


def _joined(targets: Targets, left: np.ndarray) -> np.ndarray:
    """A member's forecast, continuing the hours that were read.

    Each lead and hour has its own regression, so what they add is smoothed along time, across midnight too.
    """
    situation = targets.situation
    days, recent = situation.design.days, situation.recent
    structural = situation.expected.total[targets.rows]
    added = (targets.base + situation.unit * left - structural).ravel()
    read = max(days.known_hours, 0)
    ahead = added[read:]
    ahead[1:-1] = (ahead[:-2] + 2 * ahead[1:-1] + ahead[2:]) / 4
    added[:read] = (recent.came.total[days.today] + recent.errors[days.today] - structural[0])[:read]
    return structural + added.reshape(structural.shape)


def _widened(fit: Fit, targets: Targets, spread: np.ndarray) -> np.ndarray:
    situation = targets.situation
    days, weather = situation.design.days, situation.design.days.known.weather
    spread = np.hypot(spread, fit.facts["unseen_error"])
    if situation.weather is None or weather is None:
        return spread
    variance = weather.is_forecast * forecast_variance(len(spread), fit.facts["archived"])[:, None]
    if weather.certainty[-24 * (len(spread) + 1) :].min() < 1:
        certainty = days.hourly(pd.DataFrame(weather.certainty, weather.hourly.index))[0, targets.rows]
        foreseen = np.nan_to_num(certainty, nan=1) ** 2
        variance = foreseen * variance + (1 - foreseen) * DEPARTURE_FROM_NORMAL**2
    if not variance.any():
        return spread
    came = situation.recent.came
    slope = situation.design.slope(situation.weather, came, fit.arrays["structural"])[targets.rows]
    return with_unknown_weather(spread, slope, variance)


def _across_midnight(table: np.ndarray) -> np.ndarray:
    """Each lead has its own quantiles; this spreads the step between two leads over a few hours."""
    flat = np.convolve(np.pad(table.ravel(), 2, mode="edge"), np.array([1, 2, 3, 2, 1]) / 9, mode="valid")
    joined = flat.reshape(table.shape)
    joined[:, 2:-2] = table[:, 2:-2]
    return joined


def _unread(table: np.ndarray, days: Days) -> np.ndarray:
    unread = table.copy()
    unread[0, : max(days.known_hours, 0)] = np.nan
    return unread


def _lacking(fit: Fit, known: Known) -> str | None:
    if known.weather and not fit.facts["weather"]:
        return "too little of its load has weather beside it, so the weather was not used"
    absent = [name for name, values in known.others.items() if np.isnan(values).all()]
    return f"blended without {', '.join(absent)}, which had no forecast" if absent else None
