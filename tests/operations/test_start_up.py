import subprocess
import sys

from installation import import_history
from synthetic import load_rows, weather_rows

# Several jobs in one process, and then what it has imported.
PROGRAM = """
import sys
from loadahead.jobs.main import JOBS, cli

for words in [["--help"], *([job, "--help"] for job in JOBS), *map(str.split, sys.argv[1:])]:
    assert not cli(words, standalone_mode=False), words
print("imported:", *sorted({name.partition(".")[0] for name in sys.modules}), file=sys.stderr)
"""


def imported_by(environment, *jobs):
    done = subprocess.run([sys.executable, "-c", PROGRAM, *jobs], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.rpartition("imported:")[2].split())


def test_help_imports_nothing_heavy():
    imported = imported_by(None)
    assert "click" in imported
    assert not imported & {"tensorflow", "keras", "pandas", "sklearn", "alembic"}


def test_jobs_that_train_no_network_import_no_tensorflow(product):
    import_history(product)
    product.apply("[series.x]\ntimezone = 'Europe/Berlin'\nstations = ['s']\nmodels = ['blend', 'spm']")
    jobs = ("run --as-of 2024-03-05T09:00 --days-ahead 1", "nowcast --as-of 2024-03-05T12:00", "score", "prune")
    assert not imported_by(product.environment, *jobs) & {"tensorflow", "keras"}
    assert set(product.sql("select model from forecast").model) == {"blend", "spm", "adaptive"}


def test_a_job_that_goes_well_prints_nothing_without_a_terminal(product):
    import_history(product)
    for words in (("run", "--as-of", "2024-03-05T09:00"), ("score",), ("db", "backup", product.folder / "b.zip")):
        result = product.attempt(*words)
        assert (result.exit_code, result.output) == (0, "")


def test_a_daily_job_with_no_training_due_imports_no_scipy(product):
    import_history(product)
    product.ingest("load", load_rows("2023-08-01", "2023-12-01"))
    product.ingest("weather", weather_rows("2023-08-01", "2023-12-01"))
    product.apply("[series.x]\ntimezone = 'Europe/Berlin'\nstations = ['s']")
    product.run("run", "--as-of", "2024-03-04T09:00", "--days-ahead", 1)
    assert not imported_by(product.environment, "run --as-of 2024-03-05T09:00 --days-ahead 1") & {"scipy", "xgboost"}
