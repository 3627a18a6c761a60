"""The SQL under `sql/`, by name."""

import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import psycopg

from loadahead.database.connection import Connection

SQL_FOLDER = Path(str(files("loadahead.sql")))


def execute(connection: Connection, name: str, /, **parameters: Any) -> psycopg.Cursor[Any]:
    """Run a statement, such as `queries/series.all`: the part of sql/queries/series.sql headed `-- name: all`."""
    return connection.execute(statement(name), parameters)


def statement(name: str) -> bytes:
    path, _, part = name.partition(".")
    return _parts(path)[part]


@cache
def _parts(path: str) -> dict[str, bytes]:
    whole, *named = re.split(r"^-- name: (\w+)\n", (SQL_FOLDER / f"{path}.sql").read_text("utf-8"), flags=re.MULTILINE)
    return {name: text.encode() for name, text in zip(["", *named[::2]], [whole, *named[1::2]], strict=True)}
