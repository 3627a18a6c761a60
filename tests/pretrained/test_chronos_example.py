"""examples/chronos-model with the real weights. Only `make test-chronos` runs this folder."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import chronos_model
from loadahead import Fit
from loadahead.features.calendar import calendar_frame
from synthetic import ZONE, inputs_at, load_at, load_rows, mape, times, weather_rows

MODEL = chronos_model.Chronos(chronos_model.Chronos.Settings(context_hours=1024))
LOAD = load_at(times("2024-02-01", "2024-05-01"))


def error(inputs, load=LOAD):
    return mape(MODEL.predict(Fit(), inputs).load, load[inputs.horizon])


def test_the_weather_lowers_its_error():
    issues = pd.date_range("2024-03-05 09:00", periods=4, freq="4D")
    informed, blind = (np.mean([error(inputs_at(at, LOAD, weather=given)) for at in issues]) for given in (True, False))
    assert informed < 1 < blind
    assert informed < blind / 2


def test_the_calendar_tells_it_of_a_day_off():
    inputs = inputs_at("2024-03-19 09:00", LOAD)
    calendar = calendar_frame(date(2024, 1, 1), date(2024, 5, 1), ())
    calendar.loc["2024-03-20", "rest"] = True
    usual, day_off = (MODEL.predict(Fit(), one).load for one in (inputs, replace(inputs, calendar=calendar)))
    noon = inputs.horizon.get_loc(pd.Timestamp("2024-03-20 12:00", tz=ZONE))
    assert day_off[noon] < 0.98 * usual[noon]


def test_it_follows_the_wall_clock_over_a_clock_change():
    assert error(inputs_at("2024-03-30 09:00", LOAD, days_ahead=2)) < 1.2


def test_a_short_step_gets_a_curve_that_keeps_the_hourly_means():
    fine = load_at(times("2024-02-01", "2024-05-01", "15min"), noise=0)
    inputs = inputs_at("2024-03-19 09:00", fine)
    quarters = MODEL.predict(Fit(), inputs).load.reshape(-1, 4)
    hours = MODEL.predict(Fit(), inputs_at("2024-03-19 09:00", fine.resample("h").mean())).load
    np.testing.assert_allclose(quarters.mean(axis=1), hours, rtol=1e-5)
    assert mape(quarters.ravel(), fine[inputs.horizon]) < 0.8 * mape(hours.repeat(4), fine[inputs.horizon])


def test_a_batch_shares_calls_and_gives_each_series_what_it_would_get_alone(monkeypatch):
    batch = [
        inputs_at("2024-03-19 09:00", LOAD),
        inputs_at("2024-03-19 09:00", LOAD, weather=False),
        inputs_at("2024-03-19 09:00", LOAD["2024-03-09":] / 50),
        inputs_at("2024-03-19 09:00", LOAD, days_ahead=7),
        inputs_at("2024-03-19 09:30", load_at(times("2024-03-01", "2024-04-01", "30min"))),
    ]
    alone = [MODEL.predict(Fit(), inputs) for inputs in batch]
    network, sizes = chronos_model.pipeline(MODEL.settings.source, MODEL.settings.dtype), []
    predict = network.predict_quantiles
    monkeypatch.setattr(network, "predict_quantiles", lambda *a, **k: sizes.append(len(a[0])) or predict(*a, **k))
    for together, expected in zip(MODEL.predict_many([Fit()] * len(batch), batch), alone, strict=True):
        np.testing.assert_allclose(together.load, expected.load, rtol=1e-4)
        np.testing.assert_allclose(together.bands, expected.bands, rtol=1e-4)
    assert sorted(sizes) == [1, 1, 3]


@pytest.fixture
def two_series(product):
    product.apply(
        f"[defaults]\ntimezone = '{ZONE}'\nstations = ['s']\nmodels = ['chronos']\nnowcast_models = []\n"
        "[series.old]\ninterval = '30min'\n[series.new]\n"
    )
    product.ingest("load", load_rows("2024-02-01", "2024-04-01", "30min", "old").drop(range(2000, 2100)))
    product.ingest("load", load_rows("2024-03-05", "2024-04-01", series="new", scale=0.01))
    product.ingest("weather", weather_rows("2024-02-01", "2024-04-01"))
    return product


def test_it_is_published_with_its_bands(two_series):
    two_series.run("run", "--as-of", "2024-03-19T09:00", "--weather", "observed")
    rows = two_series.sql("select * from forecast where published and model = 'chronos'")
    assert rows.fallback.isna().all()
    for _, one in rows.groupby("series"):
        assert one.lead_days.max() == 7
        assert mape(one.load, one.actual) < 2
        assert 0.6 < one.actual.between(one.p10, one.p90).mean() < 1
    assert set(rows.series) == {"old", "new"}


def test_a_wrong_setting_is_refused_and_missing_weights_fall_back(two_series, tmp_path):
    replay = ("backtest", "--name", "b", "--model", "chronos", "--from", "2024-03-19", "--to", "2024-03-19")
    assert "from 24 to 8192" in two_series.refuse(*replay, "--set", "context_hours=9000")
    two_series.attempt(*replay, "--weather", "observed", "--set", f"source={tmp_path}")
    notes = two_series.sql("select series, detail from forecast_notes where cause = 'model'")
    assert set(notes.series[notes.detail.str.contains("chronos")]) == {"old", "new"}
