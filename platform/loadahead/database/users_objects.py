"""The tables, views, functions and grants that users add to the database, carried by pg_dump and pg_restore."""

import mmap
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Container
from pathlib import Path
from typing import IO, Any

from psycopg import sql
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from loadahead.database.connection import Connection, open_connection
from loadahead.database.embedded import bundled_binaries
from loadahead.database.schema import defined_objects
from loadahead.database.statements import execute
from loadahead.errors import DatabaseError
from loadahead.logs import log

# pg_restore sets this on every server, though it came with PostgreSQL 17. Schemas may well be there already.
_HARMLESS = re.compile(r'"transaction_timeout"|schema ".*" already exists|role "loadahead_reader\w*" does not exist')
# Some builds of PostgreSQL keep this option on every column. Any other server refuses it, and the table with it.
_BUILDS_OWN_OPTION = re.compile(rb"^ALTER [^\n]* ALTER COLUMN [^\n]* SET \(pg_attver=\S+\);$", re.MULTILINE)
_OUR_ENTRY = re.compile(
    r"\d+ (?:VIEW|FUNCTION|PROCEDURE) (\w+) (\w+)| COMMENT (\w+) (?:VIEW|COLUMN|FUNCTION|PROCEDURE) (\w+)"
)


def dump(connection: Connection, url: str) -> IO[bytes] | None:
    """pg_dump's archive, as of the connection's snapshot. What cannot be saved is named in a warning."""
    found = execute(connection, "queries/backup.users_objects", ours=list(defined_objects())).fetchall()
    closed = [row for row in found if not row.readable]
    if closed:
        names = ", ".join(f"{row.schema}.{row.name}" for row in closed)
        log.warning("The backup leaves out what %s may not read: %s.", connection.info.user, names)
    [snapshot] = execute(connection, "queries/backup.share_snapshot")
    schemas = {"loadahead", *(row.schema for row in found if row.readable)}
    options = [
        "--format=custom",
        f"--snapshot={snapshot.name}",
        *(f"--schema={sql.Identifier(schema).as_string(connection)}" for schema in sorted(schemas)),
        *(f"--exclude-table={sql.Identifier(row.schema, row.name).as_string(connection)}" for row in closed),
    ]
    complaint = ""
    for program in _installed("pg_dump"):
        output = tempfile.TemporaryFile()  # noqa: SIM115
        done = _run(program, url, *options, stdout=output)
        if done.returncode == 0:
            output.seek(0)
            return output
        output.close()
        complaint = " ".join(done.stderr.split())
    if len(found) > len(closed):
        log.warning(
            "The backup holds all of Loadahead's data, but not your own tables, views and grants (%s). "
            "Install a pg_dump that is as new as the server.",
            complaint,
        )
    return None


def restore(url: str, archive: Path) -> None:
    """Add what is missing. An object that exists stays as it is, and whatever fails is named in a warning."""
    problems, ours = [], defined_objects()
    _blank_out(archive, _BUILDS_OWN_OPTION)
    with open_connection(url) as connection:
        present = execute(connection, "queries/backup.users_objects", ours=list(ours)).fetchall()
    # The counter of a table that stays must not be wound back.
    counters = [f" SEQUENCE SET {row.schema} {row.name} " for row in present]
    for program in _installed("pg_restore"):
        listing = _run(program, None, "--list", str(archive), stdout=subprocess.PIPE)
        entries = archive.with_suffix(".list")
        lines = [line for line in listing.stdout.splitlines() if not any(counter in line for counter in counters)]
        entries.write_text("\n".join(line for line in lines if not _is_ours(line, ours)), "utf-8")
        done = _run(program, url, "--no-owner", "--no-data-for-failed-tables", f"--use-list={entries}", str(archive))
        problems = re.findall(r"^pg_restore: error: (?:.*?ERROR: +)?(.*)", listing.stderr + done.stderr, re.MULTILINE)
        if listing.returncode == 0 and (done.returncode == 0 or "errors ignored on restore" in done.stderr):
            break
    if problems := [problem for problem in dict.fromkeys(problems) if not _HARMLESS.search(problem)]:
        log.warning("Some of your own objects and grants were left as they are, or left out: %s.", "; ".join(problems))


def _blank_out(archive: Path, statements: re.Pattern[bytes]) -> None:
    """An archive holds its definitions as plain text of a recorded length, so spaces can take a statement's place."""
    with archive.open("r+b") as file, mmap.mmap(file.fileno(), 0) as content:
        for start, end in [match.span() for match in statements.finditer(content)]:
            content[start:end] = b" " * (end - start)


def _is_ours(entry: str, ours: Container[str]) -> bool:
    """Whether a line of pg_restore's list makes or describes one of Loadahead's objects. Grants on them are users'."""
    match = _OUR_ENTRY.search(entry)
    return match is not None and ".".join(filter(None, match.groups())) in ours


def _installed(program: str) -> list[str]:
    """The bundled program is the newest, but speaks no TLS."""
    programs = [shutil.which(program, path=bundled_binaries()), shutil.which(program)]
    if not any(programs):
        raise DatabaseError(f"There is no {program}. Install PostgreSQL's client programs.")
    return [path for path in programs if path]


def _run(program: str, url: str | None, *arguments: str, stdout: Any = None) -> subprocess.CompletedProcess[str]:
    """The password goes through the environment, because any user of the machine can read a command line."""
    parts: dict[str, Any] = conninfo_to_dict(url or "")
    secret = {"PGPASSWORD": parts.pop("password")} if "password" in parts else {}
    parts.pop("sslpassword", None)
    server = ["--no-password", f"--dbname={make_conninfo(**parts)}"] if url else []
    return subprocess.run(
        [program, *server, *arguments], env=os.environ | secret | {"LC_ALL": "C"}, stdin=subprocess.DEVNULL,
        stdout=stdout, stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
    )  # fmt: skip
