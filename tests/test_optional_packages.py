"""TensorFlow and the installer of PostgreSQL have no build for some platforms. All the rest must work there."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from synthetic import ZONE, load_rows, weather_rows

WITHOUT_NETWORKS = """
import sys
sys.modules["tensorflow"] = sys.modules["keras"] = None
from loadahead.jobs.main import main
main()
"""


@pytest.mark.parametrize(
    ("system", "machine", "packages"),
    [
        ("linux", "x86_64", {"py-rattler", "tensorflow-cpu"}),
        ("linux", "aarch64", {"py-rattler", "tensorflow"}),
        ("linux", "ppc64le", set()),
        ("darwin", "arm64", {"py-rattler", "tensorflow"}),
        ("darwin", "x86_64", {"py-rattler"}),
        ("win32", "AMD64", {"py-rattler", "tensorflow-cpu"}),
        ("win32", "ARM64", set()),
    ],
)
def test_each_is_required_only_where_it_has_a_build(system, machine, packages):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": "3.14"}
    required = {
        r.name for r in map(Requirement, project["dependencies"]) if not r.marker or r.marker.evaluate(platform)
    }
    assert required & {"py-rattler", "tensorflow", "tensorflow-cpu"} == packages


def test_without_tensorflow_a_network_falls_back_and_says_why(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s']\nmodels = ['vanilla', 'rnn']")
    product.ingest("load", load_rows("2024-01-01", "2024-06-13"))
    product.ingest("weather", weather_rows("2024-01-01", "2024-06-15"))
    words = ["run", "--as-of=2024-06-12T09:00", "--days-ahead=1", "--weather=observed"]
    subprocess.run([sys.executable, "-c", WITHOUT_NETWORKS, *words], env=product.environment, check=True)
    notes = dict(product.sql("select distinct model, coalesce(fallback, '') from forecast").values)
    assert notes["vanilla"] == ""
    assert "needs TensorFlow" in notes["rnn"]


def test_without_xgboost_the_blend_goes_on_says_so_and_takes_its_trees_back_later(product, monkeypatch):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nnowcast_models = []")
    product.ingest("load", load_rows("2024-01-01", "2024-06-30"))
    with monkeypatch.context() as patched:
        patched.setitem(sys.modules, "xgboost", None)
        product.run("forecast", "--as-of=2024-06-12T09:00", "--days-ahead=1")
    product.run("forecast", "--as-of=2024-06-27T09:00", "--days-ahead=1")
    [note] = product.sql("select * from forecast_notes where cause = 'model'").itertuples()
    assert (note.issued_at.day, note.severity) == (12, "watch")
    assert "without trees, direct_trees" in note.detail
    assert "XGBoost cannot be loaded" in note.detail
    assert product.value("select count(distinct issued_at) from blend_weights where member = 'trees'") == 1
