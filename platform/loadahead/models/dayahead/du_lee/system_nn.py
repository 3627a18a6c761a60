"""Du and Lee's system-type neural network."""

import numpy as np

from loadahead.errors import NotEnoughData
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.dayahead.du_lee.channels import (
    FunctionChannel,
    SemigroupChannel,
    decomposed,
    rearranged,
    regression_filter,
)
from loadahead.models.dayahead.shared.day_table import (
    HOURS,
    horizon_dates,
    hours_into_horizon,
    load_table,
    temperature_table,
)
from loadahead.models.dayahead.shared.preparation import LoadScale, forecast_temperature, training_temperature
from loadahead.models.inputs import Arrays, Inputs
from loadahead.support.durations import DAY, HOUR

WINDOW = 28 * DAY
GROUPS = {"working": False, "rest": True}
FEWEST_DAYS_IN_A_GROUP = 2
# The channel's curves are exponentials, so they are followed only this many °C beyond the window.
EXTRAPOLATION = 6.0
NETWORK_ARRAYS = ("temperatures", "generator", "initial", "basis_weights")


class SystemNn(Model):
    """Du and Lee, "Short-term load forecasting using system-type neural network architecture", sections II and III.

    L(T, H) = C(T)ᵀ E(H), fitted to the last four weeks, for working days and rest days apart.

    Where the paper leaves a choice, or this model departs from it:
    - The paper gives no formula for the regression filter. `regression_filter` describes ours.
    - T is the mean temperature of a profile after each hour's days are sorted by temperature.
    - The semigroup channel has linear units, so Φ(a + b) = Φ(a) Φ(b) holds exactly. The paper's network only approaches
      that.
    - Successive training starts with the three coldest points.
    - The paper treats holidays as weekdays. Here they are left out of training, and forecast as rest days.

    The model cannot tell Monday from Thursday or Saturday from Sunday, and does not use the previous day's temperature.
    """

    # The window ends at the last reading, which may be some weeks back.
    fit_span = 3 * WINDOW
    predict_span = 2 * DAY
    uses_weather = True

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        hourly, arrays = training_temperature(inputs, "temperature")
        table = load_table(inputs)
        load, temperature = table.to_numpy(), temperature_table(hourly, inputs, table.index).to_numpy()
        calendar = inputs.calendar.reindex(table.index)
        usable = (np.isfinite(load).mean(axis=1) > 0.5) & np.isfinite(temperature).all(axis=1)
        usable &= ~calendar.special.to_numpy(dtype=bool)
        usable &= table.index > table.index[usable].max() - WINDOW
        metadata = {}
        for group, rest in GROUPS.items():
            days = usable & (calendar.rest == rest).to_numpy()
            if days.sum() < FEWEST_DAYS_IN_A_GROUP or np.isnan(load[days]).all(axis=0).any():
                raise NotEnoughData(f"system_nn needs load for {FEWEST_DAYS_IN_A_GROUP} {group} days in four weeks")
            network = train_network(regression_filter(load[days], temperature[days]), temperature[days])
            arrays |= {f"{group}.{key}": array for key, array in network.items()}
            metadata[f"{group}_days"] = int(days.sum())
        return Fit(arrays | {"scale": np.array(LoadScale.of(load[usable]))}, metadata)

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        hourly, notes = forecast_temperature(fit, inputs, "temperature")
        dates, scale = horizon_dates(inputs), LoadScale(*fit.arrays["scale"])
        temperature = temperature_table(hourly, inputs, dates).ffill(axis=1).bfill(axis=1).to_numpy()
        # The tables hold hourly means, which stand for the middle of their hours.
        middles = hours_into_horizon(inputs) + inputs.step / HOUR / 2
        is_rest = inputs.calendar.rest.reindex(inputs.local(inputs.horizon).normalize()).to_numpy()
        load = np.empty(len(middles))
        for group, rest in GROUPS.items():
            network = {key: fit.arrays[f"{group}.{key}"] for key in NETWORK_ARRAYS}
            load[is_rest == rest] = network_load(network, temperature, middles[is_rest == rest])
        return Prediction(np.clip(load, scale.lowest, scale.highest), notes=notes)


def train_network(filtered: np.ndarray, temperature: np.ndarray) -> Arrays:
    """Both channels, from days x hours tables. They see only the filtered load, never the readings."""
    surface, ordered = rearranged(filtered, temperature)
    coefficients, basis = decomposed(surface)
    channel = SemigroupChannel.trained(_axis(ordered), coefficients)
    return {"temperatures": ordered, "basis_weights": FunctionChannel.trained(basis).weights, **channel._asdict()}


def network_load(network: Arrays, temperature: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """L(T, H) at so many hours after the start of a days x hours table of temperatures."""
    on_axis = _on_axis(temperature, network["temperatures"]).ravel()
    degrees = np.interp(hours - 0.5, np.arange(temperature.size), on_axis)
    coefficients = SemigroupChannel(network["generator"], network["initial"]).coefficients(degrees)
    return (coefficients * FunctionChannel(network["basis_weights"]).basis(hours % HOURS - 0.5)).sum(axis=1)


def _axis(ordered: np.ndarray) -> np.ndarray:
    """T for each rearranged profile: its mean temperature, counted from the coldest profile's."""
    return ordered.mean(axis=1) - ordered[0].mean()


def _on_axis(temperature: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    """Section II.E: where each hour's temperature falls among the same hour's in the window, or beyond them."""
    axis = _axis(ordered)
    inside = np.column_stack([np.interp(temperature[:, hour], ordered[:, hour], axis) for hour in range(HOURS)])
    beyond = temperature - np.clip(temperature, ordered[0], ordered[-1])
    return inside + np.clip(beyond, -EXTRAPOLATION, EXTRAPOLATION)
