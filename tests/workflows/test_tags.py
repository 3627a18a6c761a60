"""`--tag` chooses series wherever `--series` does."""

import io

import click
import pandas as pd
import pytest
from loadahead.jobs.main import JOBS, cli

import loadahead
from loadahead.errors import InputError
from product import Product
from troubles import LOAD, at, configure, date, rows

TAGS = """
    [series.a]
    tags = ["retail", "coast"]
    [series.b]
    tags = ["coast"]
    [series.c]
    tags = ["coastal town's 100%"]
    [series.d]
"""
NEEDED = {
    "adjust": ("--from", at(1), "--until", at(2), "--factor=2", "--note=why"),
    "backtest": ("--name=b", "--model=seasonal_naive", f"--from={date(-2)}", f"--to={date(-2)}"),
    "compare": ("one", "other"),
}


@pytest.fixture
def fleet(product):
    configure(product, [], TAGS + "[series.gone]\ntags = ['coast', 'old']")
    configure(product, [], TAGS, "models = ['seasonal_naive']")
    product.ingest("load", rows(dict.fromkeys("abcd", LOAD[at(-15) : at(0, 8)])))
    return product


def issued(product, view="forecast_latest"):
    return "".join(product.sql(f"select distinct series from {view} order by 1").series)


def test_tags_add_their_active_series_to_the_named_ones_also_for_the_reader(fleet):
    fleet.run("run", "--tag=coast", "--as-of", at(0, 9))
    assert issued(fleet) == "ab"
    fleet.run("forecast", "--tag=retail", "--tag=coastal town's 100%", "--series=d", "--as-of", at(0, 9))
    assert issued(fleet) == "abcd"
    reader = Product(fleet.run("db", "url", "--reader").strip(), fleet.folder)
    exported = pd.read_csv(io.StringIO(reader.run("export", "series", "--tag=coast", "--series=d")))
    assert exported.tags.fillna("").tolist() == ["coast, retail", "coast", ""]


def test_every_job_that_takes_series_refuses_an_unknown_tag(fleet):
    commands = {name: cli.get_command(click.Context(cli), name) for name in JOBS}
    jobs = [name for name, command in commands.items() if any("--series" in one.opts for one in command.params)]
    assert len(jobs) > 12
    for job in jobs:
        message = fleet.refuse(job, *NEEDED.get(job, ()), "--tag=coast", "--tag=retial")
        assert "No active series has the tag 'retial'. Did you mean 'retail'?" in message, job
    assert "No active series has the tag 'old'" in fleet.refuse("run", "--tag=old")
    assert "--tag does not apply to imports" in fleet.refuse("export", "imports", "--tag=coast")
    assert "do not go with --backtest" in fleet.refuse("prune", "--tag=coast", "--backtest=b")


def test_an_adjustment_and_an_explanation_take_a_tag_only_if_one_series_has_it(fleet):
    assert "chooses 2 series" in fleet.refuse("adjust", "--tag=coast", *NEEDED["adjust"])
    fleet.run("forecast", "--as-of", at(0, 9))
    fleet.run("adjust", "--tag=retail", *NEEDED["adjust"])
    assert issued(fleet, "adjustments") == "a"
    assert "chooses 2 series" in fleet.refuse("explain", "--tag=coast")
    assert fleet.run("explain", "--tag=retail").startswith("a: The forecast for")


def test_the_python_client_takes_tags(fleet):
    database = loadahead.connect(fleet.url)
    database.run(tag="retail", as_of=at(0, 9), workers=1)
    database.nowcast(tag=["coast"], as_of=at(0, 9))
    scores = database.backtest("b", model="seasonal_naive", start=date(-3), end=date(-3), tag="coast", workers=1)
    assert (issued(fleet), issued(fleet, "nowcast_latest"), set(scores.series)) == ("a", "ab", {"a", "b"})
    with pytest.raises(InputError, match="Did you mean 'coast'"):
        database.report(fleet.folder / "report.html", tag="cost")
    with pytest.raises(InputError, match="tag is empty"):
        database.run(tag=[])


def test_a_tag_cannot_hold_the_comma_that_separates_tags(product):
    path = product.write("loadahead.toml", "[series.a]\ntimezone = 'UTC'\ntags = ['coast, retail']")
    assert "has a comma" in product.refuse("apply", path)
