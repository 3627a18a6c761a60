"""Drives Loadahead as a user does: through its commands and its public views."""

import os
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd
import psycopg
from click.testing import CliRunner
from loadahead.jobs.main import cli

EXECUTABLE = str(Path(sys.executable).with_name("loadahead"))


def with_database(url, name):
    return urlsplit(url)._replace(path=f"/{name}").geturl()


class Product:
    def __init__(self, url, folder):
        self.url, self.folder = url, folder
        self.settings = {"LOADAHEAD_DATABASE_URL": url, "LOADAHEAD_WORKERS": "1"}

    @property
    def environment(self):
        """For running EXECUTABLE as a process of its own."""
        return os.environ | self.settings

    def attempt(self, *words, stdin=None):
        words = [word.isoformat() if hasattr(word, "isoformat") else str(word) for word in words]
        return CliRunner().invoke(cli, words, input=stdin, env=self.settings, prog_name="loadahead")

    def run(self, *words, stdin=None):
        """The standard output of a command that must succeed."""
        result = self.attempt("-vv", *words, stdin=stdin)
        assert result.exit_code == 0, result.output
        return result.stdout

    def refuse(self, *words, stdin=None):
        """The message of a command that must fail cleanly."""
        result = self.attempt(*words, stdin=stdin)
        assert result.exit_code != 0, result.output
        assert isinstance(result.exception, SystemExit), result.exception
        assert "Unexpected" not in result.stderr, result.stderr
        return result.stderr

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def apply(self, config):
        return self.run("apply", self.write("loadahead.toml", config))

    def ingest(self, kind, frame, *options):
        return self.run("ingest", kind, self.write("input.csv", frame.to_csv(index=False)), *options)

    def sql(self, query, *values):
        with psycopg.connect(self.url, options="-c timezone=UTC -c search_path=loadahead") as connection:
            cursor = connection.execute(query, values or None)
            if cursor.description is None:
                return None
            return pd.DataFrame(cursor.fetchall(), columns=[column.name for column in cursor.description])

    def value(self, query, *values):
        return self.sql(query, *values).iloc[0, 0]
