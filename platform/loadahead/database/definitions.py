"""The views and functions under `sql/`, and the digest that shows whether a database has exactly these."""

import hashlib
import re
import tomllib
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from psycopg import sql

from loadahead.database.connection import Connection
from loadahead.database.statements import SQL_FOLDER, execute
from loadahead.errors import DatabaseError

COLUMN_MEANINGS = SQL_FOLDER / "columns.toml"
# Stored as an SQL comment, which is dumped together with the views and, like them, is left out of backups.
_STAMP = "The views and functions are those of Loadahead {release}, with the digest {digest}."
_STAMPED = re.compile(r"Loadahead (?P<release>\S+), with the digest (?P<digest>\w+)")


def defined_objects() -> dict[str, Path]:
    """Each of this release's views and functions by its qualified name, with its file."""
    definition = re.compile(r"create or replace (?:view|function|procedure) (\w+\.\w+)")
    return {name: path for path in _files() for name in definition.findall(path.read_text("utf-8"))}


@cache
def digest() -> str:
    """A hash of all the files, so nobody has to raise a version number after a change."""
    texts = (path.read_text("utf-8") for path in (*_files(), COLUMN_MEANINGS))
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


def are_current(connection: Connection) -> bool:
    return _stamp(connection).get("digest") == digest()


def are_all_there(connection: Connection) -> bool:
    return not execute(connection, "database/schema.missing_objects", ours=list(defined_objects())).rowcount


def refuse_newer(connection: Connection) -> None:
    """An older release must not put its own definitions back."""
    stored = _stamp(connection).get("release")
    if stored and _numbers(stored) > _numbers(_release()):
        raise DatabaseError(
            f"The database has the views of Loadahead {stored}, newer than this release, {_release()}. "
            "Upgrade Loadahead."
        )


def replace_all(connection: Connection) -> None:
    """Each file is run after the files whose objects it names."""
    defined_in = defined_objects()
    texts = {path: path.read_text("utf-8") for path in defined_in.values()}
    needs = {
        path: sorted({defined_in[n] for n in re.findall(r"loadahead\w*\.\w+", text) if n in defined_in} - {path})
        for path, text in texts.items()
    }
    for path in TopologicalSorter(needs).static_order():
        connection.execute(texts[path].encode())
    _describe_columns(connection)
    stamp = _STAMP.format(release=_release(), digest=digest())
    connection.execute(sql.SQL("comment on table loadahead_private.alembic_version is {}").format(stamp))


def _describe_columns(connection: Connection) -> None:
    """Comment each public column from columns.toml, unless its view's file has a comment for it."""
    meanings = tomllib.loads(COLUMN_MEANINGS.read_text("utf-8"))
    for view, column in execute(connection, "database/schema.public_columns").fetchall():
        described = f"comment on column loadahead.{view}.{column} "
        source = SQL_FOLDER / "views" / f"{view}.sql"
        if column in meanings and source.exists() and described not in source.read_text("utf-8").replace("\n", " "):
            target = sql.Identifier("loadahead", view, column)
            connection.execute(sql.SQL("comment on column {} is {}").format(target, meanings[column]))


def _files() -> list[Path]:
    return sorted([*SQL_FOLDER.glob("functions/*.sql"), *SQL_FOLDER.glob("views/*.sql")], key=Path.as_posix)


def _stamp(connection: Connection) -> dict[str, str]:
    [stored] = execute(connection, "database/schema.stamp")
    match = _STAMPED.search(stored.stamp or "")
    return match.groupdict() if match else {}


def _release() -> str:
    from importlib.metadata import version

    return version("loadahead")


def _numbers(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]
