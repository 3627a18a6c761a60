"""The blend's own forecast, before other people's are mixed in and the bands are made."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.features.scale import Scale
from loadahead.models.base import Fit
from loadahead.models.dayahead.blend.causes import fitted_causes
from loadahead.models.dayahead.blend.combine.bands import forecast_spread
from loadahead.models.dayahead.blend.combine.handover import expected_share, young_share
from loadahead.models.dayahead.blend.combine.mix import Members, Mix, Young
from loadahead.models.dayahead.blend.combine.track_record import NUDGED_LEADS, NUDGES, TrackRecord
from loadahead.models.dayahead.blend.days import HOURS, Days
from loadahead.models.dayahead.blend.members.forecasts import forecast_members
from loadahead.models.dayahead.blend.members.inputs import TargetDays, member_inputs
from loadahead.models.dayahead.blend.members.last_day import predict_repeats
from loadahead.models.dayahead.blend.members.leads import for_every_lead
from loadahead.models.dayahead.blend.members.spread import expected_spread
from loadahead.models.dayahead.blend.young.age import days_read, has_own_fit
from loadahead.models.dayahead.blend.young.conditions import Conditions
from loadahead.models.dayahead.blend.young.forecast import YoungForecast
from loadahead.models.dayahead.blend.young.notes import young_notes
from loadahead.models.inputs import Inputs
from loadahead.support.durations import DAY

# On the blend's scale. A day with a marked event whose learned effect is larger is left to the series' own fit.
KNOWN_EVENT = 0.02


@dataclass(frozen=True)
class OwnForecast:
    tables: dict[str, np.ndarray]  # as in `Mixed`
    nudges: np.ndarray
    causes: dict[str, np.ndarray]  # empty if none were asked for
    rest: np.ndarray  # by day
    driver_effects: np.ndarray  # [driver, day, interval]
    notes: list[Note]
    shares: dict[str, np.ndarray]
    temperature: np.ndarray | None  # by day and hour, as corrected; None if no member used any
    record: TrackRecord | None  # None in a rerun that repeats a stored mix
    for_reruns: dict[str, Any] = field(default_factory=dict)


def own_forecast(fit: Fit, days: Days) -> OwnForecast:
    return _from_all_members(fit, days) if has_own_fit(fit) else _from_young_alone(fit, days)


def _from_young_alone(fit: Fit, days: Days) -> OwnForecast:
    load, inputs = days.load(), days.inputs
    young = YoungForecast.of(days, load)
    nudges = np.full((1 + NUDGES, min(len(young.load), NUDGED_LEADS), HOURS), np.nan)
    notes, shares = young_notes(inputs, days_read(fit, inputs), False), {"young": np.ones(len(young.load))}
    tables, conditions = {"own": young.load, "spread": young.spread}, Conditions.of(days)
    undriven = np.zeros((0, days.count, DAY // inputs.step))
    mixing = shares, conditions.temperature, TrackRecord.of(days, load)
    return OwnForecast(tables, nudges, young.causes(), conditions.rest, undriven, notes, *mixing)


def _from_all_members(fit: Fit, days: Days) -> OwnForecast:
    fit = Fit(for_every_lead(fit.arrays), fit.metadata)
    inputs, megawatts, age = days.inputs, days.load(), days_read(fit, days.inputs)
    targets = TargetDays.ahead(member_inputs(fit, days, megawatts))
    given, load = targets.given, np.where(np.isnan(targets.given.load), np.nan, megawatts)
    young, share, temperature = None, expected_share(age), given.weather.temperature if given.weather else None
    is_plain = np.abs(given.expected.events).mean(axis=1) < KNOWN_EVENT
    if share and not np.isnan(base := np.where(is_plain[:, None], given.drivers.base_load(megawatts), np.nan)).all():
        temperature = Conditions.of(days).temperature if temperature is None else temperature
        young = YoungForecast.of(days, base, temperature)
    members = members_of(fit, targets, load, young)
    record, names = None if inputs.repeated else TrackRecord.of(days, load), list(members.learning)
    if record:
        mix = Mix.learned(record, names, is_plain[targets.rows] * (young_share(record, share) if young else 0))
    else:
        mix = Mix.stored(inputs.repeated or {}, names, len(targets.leads))
    mixed = mix.of(members)
    causes = fitted_causes(fit, targets, members, mix, mixed) if inputs.wants_causes else {}
    if young and causes:
        theirs = young.causes() | ({"drivers": mixed.tables["young"] - young.load} if "drivers" in causes else {})
        causes = {
            name: (1 - mix.young[:, None]) * causes.get(name, 0) + mix.young[:, None] * theirs.get(name, 0)
            for name in causes | theirs
        }
    notes = _lacking(fit, inputs) + given.drivers.notes + young_notes(inputs, age, True)
    mixing = mix.shares(), temperature, record, mix.for_reruns()
    return OwnForecast(mixed.tables, mixed.nudges, causes, given.recent.rest, given.driver_effects(), notes, *mixing)


def members_of(fit: Fit, targets: TargetDays, load: np.ndarray, young: YoungForecast | None = None) -> Members:
    given, scale = targets.given, Scale(fit.metadata["knee"])
    drivers, spread = given.drivers, expected_spread(fit.arrays["spread"], targets)
    return Members(
        forecast_members(fit, targets, spread),
        predict_repeats(given),
        forecast_spread(fit, targets, spread),
        lambda table: drivers.put_back(scale.back(table)),
        given.doubt(),
        given.design.days,
        load,
        Young(drivers.put_back(young.load), young.spread) if young else None,
        drivers.taken_out,
    )


def _lacking(fit: Fit, inputs: Inputs) -> list[Note]:
    notes = []
    if inputs.weather and not fit.metadata["weather"]:
        unused = "weather data covers too little of its load history, so the weather was not used"
        notes.append(Note.of(Cause.WEATHER, unused, act=False))
    failed = fit.metadata.get("failed_members", {})
    for why in dict.fromkeys(failed.values()):
        names = ", ".join(name for name in failed if failed[name] == why)
        notes.append(Note.of(Cause.MODEL, f"blended without {names}, which could not be trained ({why})", act=False))
    return notes
