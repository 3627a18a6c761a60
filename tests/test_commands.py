from pathlib import Path

import click
import pytest
from loadahead.jobs.main import JOBS, cli

REFERENCE = Path(__file__).parents[1] / "docs/reference/commands.md"


@pytest.mark.parametrize("name", JOBS)
def test_the_list_of_jobs_quotes_the_first_line_of_each_ones_help(name):
    assert cli.get_command(click.Context(cli), name).help.splitlines()[0] == JOBS[name]


@pytest.mark.parametrize("name", JOBS)
def test_the_docs_list_every_job(name):
    assert f"| `{name}" in REFERENCE.read_text()
