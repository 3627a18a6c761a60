import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadahead.models.dayahead.du_lee.channels import (
    FunctionChannel,
    SemigroupChannel,
    decomposed,
    rearranged,
    regression_filter,
)
from loadahead.models.dayahead.du_lee.system_nn import SystemNn
from synthetic import ZONE, inputs_at, mape, temperature_at, times

HOURS = np.arange(24)
PROFILE = 1000 - 150 * np.cos(HOURS * np.pi / 12)
DEGREES = np.linspace(0, 10, 20)


def trajectory(degrees):
    """A growing spiral: the solution of a linear system, worked out by hand."""
    turned = np.column_stack([np.cos(0.02 * degrees), np.sin(0.02 * degrees)])
    return 5000 * np.exp(0.015 * degrees)[:, None] * turned


CHANNEL = SemigroupChannel.trained(DEGREES, trajectory(DEGREES) + np.random.default_rng(0).normal(0, 5, (20, 2)))


@given(st.floats(-5, 5), st.floats(-5, 5))
def test_two_steps_of_the_trained_channel_lead_where_the_true_curve_does(a, b):
    # Φ(a + b) = Φ(a) Φ(b) holds for any weights. Only the right ones carry a point of the curve along it.
    start, end = trajectory(np.array([5, 5 + a + b]))
    assert CHANNEL.transition(a) @ CHANNEL.transition(b) @ start == pytest.approx(end, abs=30)


def test_stepping_the_recurrence_smooths_the_curve_and_carries_it_on():
    state = CHANNEL.initial
    for degrees in range(1, 15):
        state = CHANNEL.transition(1) @ state
        assert state == pytest.approx(trajectory(np.array([degrees]))[0], abs=15 if degrees <= 10 else 50)


def test_the_filter_keeps_what_hour_and_temperature_explain_and_fills_holes():
    random = np.random.default_rng(0)
    temperature = random.uniform(10, 30, (20, 24))
    clean = PROFILE + temperature * (12 + 4 * np.sin(HOURS * np.pi / 12))
    noisy = np.where(random.random(clean.shape) < 0.1, np.nan, clean + random.normal(0, 20, clean.shape))
    assert (regression_filter(noisy, temperature) - clean).std() < 7


def test_each_hour_is_rearranged_by_its_own_temperature():
    load, temperature = rearranged(np.array([[1, 2], [3, 4]]), np.array([[20, 5], [10, 15]]))
    assert (load.tolist(), temperature.tolist()) == ([[3, 2], [1, 4]], [[10, 5], [20, 15]])


def test_two_orthonormal_functions_span_a_surface_of_two_shapes():
    surface = PROFILE + np.outer(DEGREES, np.sin(HOURS / 4))
    coefficients, basis = decomposed(surface)
    np.testing.assert_allclose(basis @ basis.T, np.eye(2), atol=1e-9)
    np.testing.assert_allclose(coefficients @ basis, surface)


def test_the_function_channel_gives_the_basis_between_the_hours_too():
    def shapes(hours):
        return np.array([np.cos(hours / 4), np.sin(hours / 3)])

    halves = np.arange(0, 23.5, 0.5)
    np.testing.assert_allclose(FunctionChannel.trained(shapes(HOURS)).basis(halves), shapes(halves).T, atol=0.01)


def test_a_day_hotter_than_any_in_the_window_gets_a_load_higher_than_any():
    def heat(at):
        day = (at - pd.Timestamp("2024-07-11", tz=ZONE)).total_seconds().to_numpy() / 86400
        return temperature_at(at) + 12 * np.clip(4 * day + 1, 0, 1)

    index = times("2024-06-01", "2024-07-13")
    temperature = pd.Series(heat(index + pd.Timedelta("30min")), index=index)
    load = PROFILE[index.tz_convert(ZONE).hour] + 20 * temperature
    inputs = inputs_at("2024-07-10 09:00", load, weather=heat)
    tomorrow = inputs.horizon[-24:]
    assert temperature[tomorrow].max() > temperature[inputs.load.index].max() + 2
    forecast = SystemNn().predict(SystemNn().fit(inputs), inputs).load[-24:]
    assert forecast.max() > inputs.load.max() + 30
    assert mape(forecast, load[tomorrow]) < 1.5
