"""A day-ahead model for Loadahead: the pretrained Chronos-2, given hourly load, the weather and the calendar."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from loadahead import Fit, Inputs, Model, Prediction

HOUR = timedelta(hours=1)
LONGEST_CONTEXT = 8192  # hours; Chronos-2 reads no more
QUANTILES = [0.5, 0.05, 0.1, 0.25, 0.75, 0.9, 0.95]  # the forecast, and then Loadahead's six bands
WEATHER = ["temperature", "humidity", "wind_speed", "cloud_cover", "radiation"]
ROWS_AT_ONCE = 16  # loads and covariates in one pass of the network; each takes about 40 MB


class Chronos(Model):
    """It has no `fit`, since it learns nothing, and its weights stay outside the database."""

    @dataclass(frozen=True)
    class Settings:
        source: str = "amazon/chronos-2"  # a name on the Hugging Face hub, or a folder
        context_hours: int = LONGEST_CONTEXT  # the time that a forecast takes grows in proportion
        dtype: str = "float32"  # "bfloat16" is quicker on processors that support it

        def __post_init__(self) -> None:
            if not 24 <= self.context_hours <= LONGEST_CONTEXT:
                raise ValueError(f"context_hours must be from 24 to {LONGEST_CONTEXT}")
            if self.dtype not in ("float32", "bfloat16"):
                raise ValueError('dtype must be "float32" or "bfloat16"')

    uses_weather = True
    predict_span = LONGEST_CONTEXT * HOUR

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        return self.predict_many([fit], [inputs])[0]

    def predict_many(self, fits: Sequence[Fit], inputs: Sequence[Inputs]) -> list[Prediction]:
        tables = [hourly_table(one, self.settings.context_hours) for one in inputs]
        # One call takes one set of covariates, and a longer horizon would change the forecast of the first hours.
        groups = defaultdict(list)
        for position, (past, future) in enumerate(tables):
            groups[len(future), *past.columns].append(position)
        network, predictions = pipeline(self.settings.source, self.settings.dtype), {}
        for (hours, *_), positions in groups.items():
            tasks = [task(*tables[position]) for position in positions]
            results, _ = network.predict_quantiles(tasks, hours, QUANTILES, batch_size=ROWS_AT_ONCE)
            for position, [quantiles] in zip(positions, results, strict=True):
                predictions[position] = at_own_step(quantiles.double().numpy(), inputs[position])
        return [predictions[position] for position in range(len(inputs))]


@cache
def pipeline(source: str, dtype: str) -> Any:
    # Imported here, since `apply` loads this module only to check the settings.
    from chronos import Chronos2Pipeline
    from transformers.utils.logging import disable_progress_bar

    disable_progress_bar()  # cron would mail it
    return Chronos2Pipeline.from_pretrained(source, device_map="cpu", dtype=dtype)


def hourly_table(inputs: Inputs, context_hours: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The hours before and after the start of the horizon, on the wall clock, which the load follows.

    At a shorter step, the context would hold only some weeks.
    """
    horizon = inputs.local(inputs.horizon)
    load = inputs.load.set_axis(inputs.local(inputs.load.index)).resample(HOUR, origin=horizon[0]).mean()
    if (first := load[-context_hours:].first_valid_index()) is None:
        raise ValueError(f"it needs a reading in the last {context_hours} hours")
    hours = pd.date_range(first, horizon.max(), freq=HOUR)
    days = inputs.calendar.reindex(hours.normalize()).set_axis(hours)
    table = pd.DataFrame({"rest": days["rest"], "holiday": days["holiday"].map(bool)}, dtype=float)
    if inputs.weather is not None:
        weather = inputs.weather.hourly[WEATHER].groupby(inputs.local(inputs.weather.hourly.index)).mean()
        for name, values in weather.items():
            # Radiation is the mean of the hour before its stamp. The others are values at that moment.
            moments = hours + (HOUR if name == "radiation" else HOUR / 2)
            table[name] = np.interp((moments - first) / HOUR, (weather.index - first) / HOUR, values)
    is_past = hours < horizon[0]
    # A covariate that has never varied cannot show its effect, and cannot be scaled.
    table = table.loc[:, table[is_past].nunique() > 1]
    return table[is_past].assign(load=load.reindex(hours[is_past])), table[~is_past]


def task(past: pd.DataFrame, future: pd.DataFrame) -> dict[str, Any]:
    """In the form that Chronos-2 takes. It allows NaN anywhere."""
    return {
        "target": past["load"].to_numpy("float32"),
        "past_covariates": {name: past[name].to_numpy("float32") for name in future},
        "future_covariates": {name: future[name].to_numpy("float32") for name in future},
    }


def at_own_step(hourly: np.ndarray, inputs: Inputs) -> Prediction:
    """Joins the middles of the hours by lines, and then moves each hour back to its forecast mean."""
    steps = HOUR // inputs.step
    middles = (np.arange(len(hourly) * steps) + 0.5) / steps - 0.5
    lines = np.interp(middles, np.arange(len(hourly)), hourly[:, 0]).reshape(-1, steps)
    within_hour = (lines - lines.mean(axis=1, keepdims=True)).reshape(-1, 1)
    clock = inputs.local(inputs.horizon)
    quantiles = (hourly.repeat(steps, axis=0) + within_hour)[np.maximum((clock - clock[0]) // inputs.step, 0)]
    return Prediction(quantiles[:, 0], quantiles[:, 1:])
