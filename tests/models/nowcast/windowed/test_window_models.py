"""What every model that starts from the last few readings must do."""

import json
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy

from loadahead.errors import InputError, NotEnoughData
from loadahead.models.base import Fit
from loadahead.models.nowcast.windowed import model as window_model
from loadahead.models.registry import create_model
from synthetic import inputs_at, load_at, mape, times

TRAINED = [
    *("arima", "svr", "tree", "forest", "narnet", "anfis", "integrated"),
    *("bpnn", "simple_rnn", "lstm", "gate_rnn", "lstm_tuned"),
]
ALL = ["persistence", *TRAINED]
LOAD = load_at(times("2024-03-01", "2024-04-03", "30min"), noise=0.002)
# A Saturday, the eve of a clock change.
ISSUE = "2024-03-30 08:00"


def inputs(load=LOAD, issue=ISSUE, steps=72):
    return inputs_at(issue, load, steps=steps, weather=False)


def without_newest(given, count):
    load = given.load.copy()
    load.iloc[-count:] = np.nan
    return replace(given, load=load)


@cache
def trained(name):
    """The model, and its fit as it comes back from storage."""
    model = create_model(name)
    fit = model.fit(inputs())
    arrays = safetensors.numpy.load(safetensors.numpy.save(fit.arrays))
    return model, Fit(arrays, json.loads(json.dumps(fit.metadata, allow_nan=False)))


def forecast(name, given):
    model, fit = trained(name)
    return model.predict(fit, given).load


def trained_on(name, given):
    model = create_model(name)
    fit = model.fit(given)
    json.dumps(fit.metadata, allow_nan=False)
    return model.predict(fit, given).load


@pytest.fixture
def unclamped(monkeypatch):
    """Where all readings are equal, the bounds alone would give the right answer, whatever a model puts out."""
    monkeypatch.setattr(window_model, "_bounds", lambda _: (-np.inf, np.inf))


class Drifting(window_model.WindowModel):
    """Adds the same MW at every step, so that the path of a recursion is known."""

    def __init__(self, megawatts):
        super().__init__()
        self.megawatts = megawatts

    def learn(self, samples, inputs):
        return Fit({"change": np.array([self.megawatts / samples.scale.mean_change])})

    def output(self, arrays, inputs):
        return arrays["change"]

    def forecast(self, given):
        return self.predict(self.fit(given), given).load


@pytest.mark.parametrize("name", TRAINED)
def test_the_next_step_is_forecast_better_than_by_persistence(name):
    issues = [inputs(issue=issue, steps=1) for issue in pd.date_range("2024-04-01", periods=48, freq="30min")]
    actual = [LOAD[given.horizon[0]] for given in issues]
    ours, naive = (mape([forecast(model, given)[0] for given in issues], actual) for model in (name, "persistence"))
    assert ours < 0.75 * naive


def test_persistence_holds_the_newest_reading():
    given = without_newest(inputs(steps=3), 2)
    assert forecast("persistence", given).tolist() == [given.load.iloc[-3]] * 3


@pytest.mark.parametrize("name", TRAINED)
def test_the_third_step_of_a_recursion_is_better_than_its_first_step_held(name):
    issues = [inputs(issue=issue, steps=3) for issue in pd.date_range("2024-04-01", periods=48, freq="30min")]
    paths, actual = np.array([forecast(name, given) for given in issues]), [LOAD[given.horizon[2]] for given in issues]
    assert mape(paths[:, 2], actual) < 0.85 * mape(paths[:, 0], actual)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_recursion_that_runs_away_is_held_near_the_recent_readings(direction):
    given = inputs(steps=300)
    load = Drifting(10 * direction).forecast(given)
    edge = given.load.max() if direction > 0 else given.load.min()
    assert load[0] == pytest.approx(given.load.iloc[-1] + 10 * direction)
    assert load[-1] == pytest.approx(edge + direction * 0.15 * (given.load.max() - given.load.min()))


@pytest.mark.parametrize("name", ALL)
def test_late_readings_are_bridged_as_if_the_forecast_had_been_issued_earlier(name):
    # The bridge crosses midnight into the weekend, where the weekday's model and the rule both change.
    earlier = forecast(name, inputs(issue="2024-03-29 23:00", steps=10))
    late = forecast(name, without_newest(inputs(issue="2024-03-30 01:00", steps=6), 4))
    np.testing.assert_allclose(late, earlier[4:])


@pytest.mark.parametrize("name", ALL)
def test_a_meter_that_has_been_silent_for_days_still_gets_a_forecast(name):
    load = forecast(name, without_newest(inputs(), 5 * 48))
    assert load.shape == (72,)
    assert np.isfinite(load).all()


@pytest.mark.parametrize(("silent", "bridged"), [(100, 100), (5 * 48, 144)])
def test_a_silence_is_bridged_from_the_last_reading_for_at_most_144_steps(silent, bridged):
    given = without_newest(inputs(steps=2), silent)
    expected = given.load.dropna().iloc[-1] + 0.01 * (bridged + np.array([1, 2]))
    np.testing.assert_allclose(Drifting(0.01).forecast(given), expected)


@pytest.mark.parametrize("name", ALL)
def test_a_gap_in_the_window_hardly_moves_the_forecast(name):
    given = inputs(steps=1)
    gappy = replace(given, load=given.load.mask(given.load.index == given.load.index[-3]))
    np.testing.assert_allclose(forecast(name, gappy), forecast(name, given), rtol=0.01)


@pytest.mark.parametrize("name", ALL)
def test_one_reading_is_enough_to_forecast_from_and_none_is_refused(name, unclamped):
    given = inputs(steps=2)
    steady = given.load * 0 + given.load.iloc[-1]
    np.testing.assert_array_equal(*(forecast(name, replace(given, load=load)) for load in (steady[-1:], steady)))
    for nothing in (given.load * np.nan, given.load.iloc[:0]):
        with pytest.raises(NotEnoughData, match="no reading"):
            forecast(name, replace(given, load=nothing))


@pytest.mark.parametrize("name", TRAINED)
def test_an_old_fit_follows_load_to_a_level_that_it_never_saw(name):
    given = inputs(LOAD + 5000, steps=1)
    assert forecast(name, given)[0] == pytest.approx(LOAD[given.horizon[0]] + 5000, abs=40)


@pytest.mark.parametrize("name", TRAINED)
@pytest.mark.parametrize("level", [0.0, -3.5])
def test_constant_load_is_forecast_to_stay(name, level, unclamped):
    assert trained_on(name, inputs(LOAD["2024-03-28":] * 0 + level)) == pytest.approx([level] * 72, abs=1e-6)


@pytest.mark.parametrize("name", TRAINED)
def test_two_days_of_gappy_load_that_crosses_zero_are_enough_to_train(name):
    load = LOAD["2024-03-28":] - 1050
    given = inputs(load.mask(np.arange(len(load)) % 7 == 3), steps=1)
    assert load.min() < 0 < load.max()
    assert trained_on(name, given)[0] == pytest.approx(load[given.horizon[0]], abs=30)


@pytest.mark.parametrize("name", TRAINED)
def test_a_few_hours_of_history_are_refused(name):
    with pytest.raises(NotEnoughData, match="readings in a row"):
        create_model(name).fit(inputs(LOAD["2024-03-30":]))


def test_readings_on_a_coarser_grid_than_configured_are_refused_with_the_cause():
    with pytest.raises(NotEnoughData, match="measured_every"):
        create_model("tree").fit(inputs(LOAD.mask(np.arange(len(LOAD)) % 2 == 0)))


def test_load_that_was_never_negative_is_not_forecast_negative():
    load = (LOAD - 1050).clip(lower=0)
    model = create_model("arima", {"p": 1, "q": 0})
    fit = model.fit(inputs(load))
    evenings = pd.date_range("2024-03-29 18:00", periods=12, freq="30min")
    assert min(model.predict(fit, inputs(load, issue)).load.min() for issue in evenings) == 0


@pytest.mark.parametrize("name", ["svr", "forest", "integrated", "gate_rnn"])
def test_training_again_gives_the_same_forecast(name):
    np.testing.assert_array_equal(trained_on(name, inputs()), forecast(name, inputs()))


def test_another_seed_gives_another_network():
    other = create_model("gate_rnn", {"seed": 1}).fit(inputs())
    assert not np.allclose(other.arrays["network.0"], trained("gate_rnn")[1].arrays["network.0"], atol=0.01)


def test_in_the_papers_form_a_network_learns_levels_and_cannot_leave_them(unclamped):
    model = create_model("gate_rnn", {"form": "levels"})
    fit = model.fit(inputs())
    issues = [inputs(issue=issue, steps=1) for issue in pd.date_range("2024-04-01", periods=48, freq="30min")]
    actual = [LOAD[given.horizon[0]] for given in issues]
    naive = mape([given.load.iloc[-1] for given in issues], actual)
    assert mape([model.predict(fit, given).load[0] for given in issues], actual) < 0.75 * naive
    raised = inputs(LOAD + 5000, steps=1)
    assert model.predict(fit, raised).load[0] < 2 * LOAD.max()


def test_a_window_too_long_to_unroll_trains_too():
    model, given = create_model("gate_rnn", {"inputs": 48}), inputs(steps=1)
    assert model.predict(model.fit(given), given).load[0] == pytest.approx(LOAD[given.horizon[0]], rel=0.01)


@pytest.mark.parametrize(
    ("name", "setting", "value"),
    [("lstm", "units", 0), ("svr", "inputs", 0), ("anfis", "training_days", 0), ("arima", "p", -1)],
)
def test_a_setting_out_of_range_is_refused_by_name(name, setting, value):
    with pytest.raises(InputError, match=f"{setting} must be between"):
        create_model(name, {setting: value})


def test_forecasting_loads_no_training_library(tmp_path):
    for name in ALL:
        np.savez(tmp_path / name, **trained(name)[1].arrays)
    script = f"""
import sys, numpy as np, synthetic
from loadahead.models.base import Fit
from loadahead.models.registry import create_model
load = synthetic.load_at(synthetic.times("2024-03-28", "2024-03-31", "30min"))
inputs = synthetic.inputs_at({ISSUE!r}, load, steps=3)
for name in {ALL}:
    create_model(name).predict(Fit(dict(np.load(sys.argv[1] + "/" + name + ".npz"))), inputs)
print(sorted({{"tensorflow", "keras", "sklearn", "statsmodels", "scipy"}} & set(sys.modules)))
"""
    folder = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", script, tmp_path], cwd=folder, capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr
