"""The package as users install it. Its dependencies are borrowed from the environment that runs the tests."""

import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

from synthetic import load_rows

ROOT = Path(__file__).parents[1]
PACKAGED = {"platform/loadahead": "", "jobs": "jobs", "sql": "sql", "migrations": "migrations"}
# For reviewers, not for the program.
NOT_SHIPPED = {"migrations/schema.sql"}


def run(*words, **options):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy, so that building leaves nothing in the checkout."""
    copy = tmp_path_factory.mktemp("source")
    for folder in PACKAGED:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def from_a_wheel(source, folder):
    run(
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--no-deps",
        "--wheel-dir",
        folder,
        shutil.copytree(source, folder / "copy"),
    )
    return next(folder.glob("*.whl"))


def from_git(source, folder):
    if not shutil.which("git"):
        pytest.skip("needs git on the PATH")
    repository = shutil.copytree(source, folder / "repository")
    identity = ("-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
    for words in (("init",), ("add", "."), (*identity, "commit", "--message", "All")):
        run("git", *words, cwd=repository)
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("origin", [from_a_wheel, from_git])
def test_the_installed_package_is_whole_and_forecasts_outside_the_checkout(source, origin, home, tmp_path):
    target = tmp_path / "installed"
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-compile",
        "--target",
        target,
        origin(source, tmp_path),
    )
    wanted = {
        Path(package, path.relative_to(source / folder)).as_posix()
        for folder, package in PACKAGED.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    assert {name for name in wanted if not (target / "loadahead" / name).exists()} <= NOT_SHIPPED

    # Without the site module, the editable installation of the checkout cannot be found.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("LOADAHEAD_")}
    environment |= {"PYTHONPATH": os.pathsep.join([str(target), *site.getsitepackages()]), "LOADAHEAD_HOME": str(home)}

    def loadahead(*words):
        return run(sys.executable, "-S", target / "bin" / "loadahead", *words, env=environment, cwd=tmp_path)

    (tmp_path / "loadahead.toml").write_text("[series.x]\ntimezone = 'UTC'\nmodels = ['seasonal_naive']")
    load_rows("2024-01-01", "2024-01-20").to_csv(tmp_path / "load.csv", index=False)
    loadahead("apply", "loadahead.toml")
    loadahead("ingest", "load", "load.csv")
    loadahead("run", "--as-of", "2024-01-19T09:00", "--days-ahead", 1)
    assert loadahead("sql", "--format", "csv", "select count(*) from forecast_day_ahead").split() == ["count", "24"]
