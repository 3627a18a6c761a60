import numpy as np
import pandas as pd
import pytest

from loadahead.domain.runs import Kind
from loadahead.models.registry import model_names
from synthetic import ZONE, forecast_rows, load_rows, mape, weather_rows

GATE = pd.Timestamp("2024-03-20 12:00", tz=ZONE)


def install(product, step="1h", settings=""):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nmeasured_every = '{step}'\nstations = ['s']\n{settings}")
    product.ingest("load", load_rows("2024-02-10", "2024-04-05", step))
    product.ingest("weather", weather_rows("2024-02-10", "2024-04-05"))


def arguments(model, first="2024-03-20", last="2024-03-20", name="b"):
    return "backtest", "--name", name, "--model", model, "--from", first, "--to", last


def rows_of(product, name="b"):
    return product.sql("select * from forecast where backtest = %s order by issued_at, time", name)


@pytest.mark.parametrize("model", model_names(Kind.DAY_AHEAD))
def test_every_day_ahead_model_is_replayed_without_a_stand_in(product, model):
    install(product)
    output = product.run(*arguments(model), "--days-ahead", 1, "--weather", "observed")
    rows = rows_of(product)
    assert (len(rows), rows.fallback.any(), rows.published.any()) == (39, False, False)
    assert mape(rows.load, rows.actual) < 8
    assert "naive MAPE" in output
    assert ("Observed weather was used" in output) == (model != "seasonal_naive")


@pytest.mark.parametrize("model", model_names(Kind.NOWCAST))
def test_no_nowcast_changes_when_later_readings_are_added(product, model):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nmeasured_every = '30min'\nmodels = ['vanilla']")
    load = load_rows("2024-02-26", "2024-03-22", "30min")
    # A gap just before the issue, which back-filling would close with later values.
    load = load[load.time != GATE - pd.Timedelta(minutes=30)]
    at_gate = []
    for name, rows in (
        ("cut", load[load.time < GATE]),
        ("whole", load[load.time >= GATE].assign(load=lambda r: 1.3 * r.load)),
    ):
        product.ingest("load", rows)
        product.run(*arguments(model, name=name), "--every", "6h", "--steps", 4)
        at_gate.append(rows_of(product, name).query("issued_at == @GATE"))
    pd.testing.assert_frame_equal(*(rows[["load", "p10", "p90"]] for rows in at_gate), check_exact=True)
    assert (len(at_gate[0]), at_gate[0].fallback.any()) == (4, False)


def test_a_flag_that_only_later_readings_raise_does_not_reach_back_into_a_replay(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nmeasured_every = '15min'")
    load = load_rows("2024-02-26", "2024-03-22", "15min")
    # At the issue it has lasted long enough to be accepted. Only its end, an hour later, makes it a spike.
    surge = load.time.between(GATE - pd.Timedelta(hours=1), GATE + pd.Timedelta(minutes=45))
    product.ingest("load", load.assign(load=load.load.mask(surge, 1.6 * load.load)))
    product.run(*arguments("persistence"), "--every", "1h", "--steps", 1)
    assert product.value("select count(flag) from load") == surge.sum()
    forecast = rows_of(product).set_index("issued_at").load
    assert forecast[GATE] == pytest.approx(1.6 * load.load[load.time < GATE].iloc[-1])


def test_issues_keep_their_local_time_across_a_clock_change(product):
    install(product)
    product.run(*arguments("seasonal_naive", "2024-03-28", "2024-04-03"), "--every", "2d", "--issue-time", "11:30")
    issues = rows_of(product).issued_at.drop_duplicates().dt.tz_convert(ZONE)
    assert issues.dt.strftime("%d %H:%M").tolist() == ["28 11:30", "30 11:30", "01 11:30", "03 11:30"]


def test_a_nowcast_on_coarser_steps_works_on_means(product):
    install(product, "5min")
    product.run(*arguments("persistence"), "--step", "20min", "--steps", 1)
    rows = rows_of(product)
    assert (len(rows), set(rows.interval_minutes)) == (72, {20})
    np.testing.assert_allclose(rows.load[1:], rows.actual[:-1])


def test_late_readings_are_held_back_as_they_would_be_live(product):
    install(product, settings="load_delay = '2h'")
    product.run(*arguments("persistence"), "--steps", 1)
    rows = rows_of(product)
    np.testing.assert_allclose(rows.load[3:], rows.actual[:-3])


def test_refit_never_keeps_the_first_fit(product):
    install(product)
    for name, refit in (("never", "never"), ("daily", "1d")):
        product.run(*arguments("vanilla", last="2024-03-21", name=name), "--refit", refit, "--weather", "observed")
    same = rows_of(product, "never").load == rows_of(product, "daily").load
    assert same.groupby(rows_of(product, "never").issued_at).all().tolist() == [True, False]


def test_calibration_removes_the_harm_of_a_biased_weather_forecast(product):
    install(product)
    product.ingest("weather-forecast", forecast_rows("2024-02-20", "2024-03-21", days=2, bias=-4))
    for weather in ("forecast", "calibrated"):
        product.run(*arguments("vanilla", name=weather), "--days-ahead", 1, "--weather", weather, "--hindsight")
    errors = product.sql("select backtest, mae, model_mae from error_attribution").set_index("backtest")
    assert errors.mae["calibrated"] == pytest.approx(errors.model_mae["calibrated"], rel=0.2)
    assert errors.mae["forecast"] > 3 * errors.mae["calibrated"]


def test_a_name_in_use_is_kept_unless_it_is_replaced_by_a_backtest_that_works(product):
    install(product)
    name = "Robert'); drop table run; --"
    product.run(*arguments("seasonal_naive", name=name))
    assert "--replace" in product.refuse(*arguments("vanilla", name=name))
    assert "no load" in product.refuse(*arguments("vanilla", "2020-01-01", "2020-01-02", name), "--replace")
    assert set(rows_of(product, name).model) == {"seasonal_naive"}
    product.run(*arguments("vanilla", name=name), "--replace")
    assert set(product.sql("select model from accuracy_daily").model) == {"vanilla"}


def test_a_backtest_that_fails_for_one_series_does_not_replace_a_complete_one(product):
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\n[series.x]\n[series.y]")
    product.ingest("load", load_rows("2024-02-10", "2024-03-25"))
    product.ingest("load", load_rows("2024-03-10", "2024-03-25", series="y"))
    product.run(*arguments("seasonal_naive"))
    complete = rows_of(product).sort_values(["series", "time"], ignore_index=True)
    assert "'b' stays" in product.refuse(*arguments("seasonal_naive", "2024-03-01", "2024-03-01"), "--replace")
    assert rows_of(product).sort_values(["series", "time"], ignore_index=True).equals(complete)
    assert product.value("select count(*) from loadahead_private.forecast") == len(complete)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (arguments("blnd"), "Did you mean 'blend'"),
        ((*arguments("rnn"), "--set", "unit=3"), "Did you mean 'units'"),
        ((*arguments("rnn"), "--set", "units=many"), "setting units"),
        ((*arguments("blend"), "--steps", 3), "--steps does not apply"),
        ((*arguments("ewma"), "--step", "90min"), "multiple of 1h"),
        ((*arguments("blend"), "--series", "y"), "no series 'y'"),
        (arguments("blend", "2024-03-21"), "--from must be on or before --to"),
    ],
)
def test_a_wrong_option_is_named(product, words, message):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'")
    assert message in product.refuse(*words)
