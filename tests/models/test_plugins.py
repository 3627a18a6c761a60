"""Models from other packages."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from packages import LEVEL
from synthetic import ZONE, load_rows, weather_rows

EXAMPLE = Path(__file__).parents[2] / "examples" / "ridge-model"
LOAD = load_rows("2024-04-01", "2024-05-01")
RUN = ("run", "--days-ahead", 1, "--as-of")


def configure(product, x, y="models = ['seasonal_naive']\nnowcast_models = []"):
    text = f"[defaults]\ntimezone = '{ZONE}'\n[series.x]\n{x}\n[series.y]\n{y}"
    applied = product.attempt("apply", product.write("loadahead.toml", text))
    assert applied.exit_code == 0, applied.output
    for name in "xy":
        product.ingest("load", LOAD.assign(series=name))
    return applied.stderr


def issued(product, model, at="2024-04-20"):
    query = "select * from forecast where series = 'x' and model = %s and issued_at::date = %s order by time"
    return product.sql(query, model, at)


def test_it_is_trained_stored_and_issued_and_the_stored_fit_is_used_again(product, site):
    site.install("mine", LEVEL + "    refit_every = 7 * Model.refit_every", ["level"], ["soon"])
    configure(product, "models = ['level']\nnowcast_models = ['soon']")
    product.run(*RUN, "2024-04-20T09:00")
    product.run(*RUN, "2024-04-21T09:00")
    product.run("nowcast", "--as-of", "2024-04-22T12:00", "--steps", 3)
    level = LOAD.load[LOAD.time < "2024-04-20 09:00+02"][-24:].mean()
    for model, day, rows in (("level", "2024-04-20", 39), ("level", "2024-04-21", 39), ("soon", "2024-04-22", 3)):
        forecast = issued(product, model, day)
        assert forecast.load.tolist() == pytest.approx([level] * rows)
        assert forecast.fallback.isna().all()


def test_after_it_is_uninstalled_fallback_models_serve_until_it_is_back(product, site):
    site.install("mine", LEVEL, ["level"], ["soon"])
    configure(product, "models = ['level']\nnowcast_models = ['soon']")
    site.uninstall("mine")
    product.run(*RUN, "2024-04-20T09:00")
    product.run("nowcast", "--as-of", "2024-04-20T12:00", "--steps", 3)
    assert "blend stood in; level failed: no installed package offers" in issued(product, "level").fallback[0]
    assert "adaptive stood in; soon failed" in issued(product, "soon").fallback[0]
    assert set(issued(product, "soon").kind) == {"nowcast"}
    assert "There is no model 'level'" in product.refuse(
        "backtest", "--name", "b", "--model", "level", "--from", "2024-04-20", "--to", "2024-04-20"
    )
    site.install("mine", LEVEL, ["level"], ["soon"])
    product.run(*RUN, "2024-04-20T10:00")
    assert product.sql("select distinct fallback from forecast_latest where series = 'x' and lead_days = 1").values == [
        [None]
    ]


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import absent_library", "cannot be imported (ModuleNotFoundError: No module named 'absent_library')"),
        ("raise SystemExit(3)", "cannot be imported (SystemExit: 3)"),
        ("class Mine: pass", "is not a subclass of loadahead.Model"),
        ("class Mine(Model): pass", "has no method predict"),
        (LEVEL + "    def __init__(self): pass", "cannot be created (TypeError"),
    ],
)
def test_a_broken_package_is_named_and_stops_no_series(product, site, code, cause):
    site.install("mine", code, ["level"])
    message = f"The model 'level' of the package mine {cause}"
    own = "models = ['level']\nnowcast_models = []\nsettings = { level = { a = 1 } }" if "import" in code else None
    assert message in configure(product, own or "models = ['level']\nnowcast_models = []")
    dates = ("--from", "2024-04-20", "--to", "2024-04-20")
    assert message in product.refuse("backtest", "--name", "b", "--model", "level", *dates)
    # So early that the quickest fallback model is the only one to serve.
    product.run(*RUN, "2024-04-04T09:00")
    fallbacks = dict(product.sql("select distinct series, coalesce(fallback, '') from forecast_latest").values)
    assert message in fallbacks["x"]
    assert "level" not in fallbacks["y"]


def test_a_built_in_name_stays_with_the_built_in_model_and_the_package_is_named(product, site):
    site.install("mine", LEVEL, ["seasonal_naive"])
    message = "The package mine offers a model 'seasonal_naive', but that name belongs to a built-in model"
    assert message in configure(product, "models = ['seasonal_naive']\nnowcast_models = []")
    ran = product.attempt(*RUN, "2024-04-20T09:00")
    assert (ran.exit_code, message in ran.stderr) == (0, True)
    assert issued(product, "seasonal_naive").load.nunique() > 24
    dates = ("--from", "2024-04-20", "--to", "2024-04-20")
    assert message in product.refuse("backtest", "--name", "b", "--model", "seasonal_naive", *dates)


def test_of_two_packages_with_one_name_neither_is_guessed_at(product, site):
    site.install("mine", LEVEL, ["level"])
    site.install("yours", LEVEL, ["level"])
    assert "offered more than once, by mine and yours" in configure(product, "models = ['level']")


@pytest.mark.parametrize(
    ("fit", "prediction", "cause"),
    [
        ("Fit({'a': np.array([object()])})", "Prediction(flat)", "its array 'a' cannot be stored"),
        ("Fit({}, {'a': object()})", "Prediction(flat)", "its metadata cannot be stored as JSON"),
        ("None", "Prediction(flat)", "its fit() returned NoneType"),
        ("Fit()", "flat", "its predict() returned ndarray"),
        ("Fit()", "Prediction(flat[:, None])", "load of shape (39, 1), where (39,) is needed"),
        ("Fit()", "Prediction(flat, np.ones((39, 2)))", "bands of shape (39, 2), where (39, 6) is needed"),
        ("Fit()", "Prediction(flat, metadata={'a': np.nan})", "its metadata cannot be stored as JSON"),
        ("Fit()", "Prediction(1000 * flat)", "it gave 1e+06 MW"),
        ("Fit()", "__import__('sys').exit(1)", "it tried to end the program"),
    ],
)
def test_what_cannot_be_stored_or_believed_ends_in_a_fallback(product, site, fit, prediction, cause):
    code = f"""
        class Mine(Model):
            def fit(self, inputs, previous=None):
                return {fit}

            def predict(self, fit, inputs):
                flat = np.full(len(inputs.horizon), 1000.0)
                return {prediction}
    """
    site.install("mine", code, ["level"])
    configure(product, "models = ['level']\nnowcast_models = []")
    product.run(*RUN, "2024-04-04T09:00", "--series", "x")
    assert cause in issued(product, "level", "2024-04-04").fallback[0]


def test_one_that_changes_its_inputs_spoils_no_later_issue_and_its_quantiles_are_put_in_order(product, site):
    code = """
        class Mine(Model):
            def predict(self, fit, inputs):
                flat = np.full(len(inputs.horizon), inputs.load.iloc[-30] + inputs.calendar["weekday"].max())
                inputs.load.iloc[:] = 900.0
                inputs.calendar["weekday"] = 0
                return Prediction(flat, flat[:, None] + [3, 2, 1, -1, -2, -3])
    """
    site.install("mine", code, ["level"])
    configure(product, "")
    dates = ("--from", "2024-04-20", "--to", "2024-04-21")
    product.run("backtest", "--name", "b", "--series", "x", "--model", "level", *dates)
    second = issued(product, "level", "2024-04-21")
    assert second.load[0] == pytest.approx(LOAD.load[LOAD.time < "2024-04-21 09:00+02"].iloc[-30] + 6)
    assert np.allclose(second.p95 - second.p05, 6, atol=0.01)


def test_the_example_installs_and_is_replayed_on_workers_and_blended(product, site, tmp_path):
    assert len((EXAMPLE / "ridge_model.py").read_text().splitlines()) < 60
    source = shutil.copytree(EXAMPLE, tmp_path / "example")
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "-t", site.folder, source], check=True)
    site.forget()
    configure(product, "stations = ['s']\nblend_with = ['ridge']\nsettings = { ridge = { alpha = 0.01 } }", y="")
    product.ingest("weather", weather_rows("2024-04-01", "2024-05-03"))
    replay = ("--model", "ridge", "--from", "2024-04-22", "--to", "2024-04-28", "--weather", "observed")
    assert "setting alpha" in product.refuse("backtest", "--name", "bad", *replay, "--set", "alpha=much")
    for workers in (1, 2):
        product.run("backtest", "--name", workers, *replay, "--days-ahead", 1, "--workers", workers)
    query = "select series, load, actual, fallback from forecast where backtest = %s order by series, issued_at, time"
    here, there = product.sql(query, "1"), product.sql(query, "2")
    assert here.equals(there)
    assert here.fallback.isna().all()
    errors = (here.load / here.actual - 1).abs().groupby(here.series).mean()
    assert errors.x < 0.02 < errors.y, "Only x has weather."

    product.run(*RUN, "2024-04-29T09:00", "--series", "x", "--weather", "observed")
    assert product.value("select max(weight) from blend_weights where member = 'ridge'") > 0
