"""The tables, views, functions and grants that users add to the database, as pg_dump saves them."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from typing import IO, Any

from psycopg import sql
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from loadahead.database.connection import Connection
from loadahead.database.definitions import defined_objects
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.programs import conda_forge
from loadahead.database.programs.choice import client_programs
from loadahead.database.programs.installation import NEWEST_MAJOR, program_in
from loadahead.database.statements import execute
from loadahead.support.logs import log


def exist(connection: Connection) -> bool:
    """Whether there is any table, view, function or grant of a user's that the backup could save."""
    found = execute(connection, "database/backup.users_objects", ours=list(defined_objects())).fetchall()
    return any(row.readable for row in found) or execute(connection, "database/backup.users_grants").rowcount > 0


def dump(connection: Connection, url: str, needed: bool) -> IO[bytes] | None:
    """pg_dump's archive, as of the connection's snapshot. What cannot be saved is named in a warning."""
    found = execute(connection, "database/backup.users_objects", ours=list(defined_objects())).fetchall()
    closed = [row for row in found if not row.readable]
    if closed:
        names = ", ".join(f"{row.schema}.{row.name}" for row in closed)
        log.warning("The backup leaves out what %s may not read: %s.", connection.info.user, names)
    [snapshot] = execute(connection, "database/backup.share_snapshot")
    schemas = {"loadahead", *(row.schema for row in found if row.readable)}
    options = [
        "--format=custom",
        f"--snapshot={snapshot.name}",
        *(f"--schema={sql.Identifier(schema).as_string(connection)}" for schema in sorted(schemas)),
        *(f"--exclude-table={sql.Identifier(row.schema, row.name).as_string(connection)}" for row in closed),
    ]
    complaints = []
    for program in programs_to_try("pg_dump", connection.info.server_version // 10000, may_install=needed):
        output = tempfile.TemporaryFile()  # noqa: SIM115
        done = run_program(program, url, *options, stdout=output)
        if done.returncode == 0:
            output.seek(0)
            return output
        output.close()
        complaints.append(" ".join(done.stderr.split()))
    if needed:
        # A pg_dump that is too old reports only that, which would hide a newer one's more useful error.
        faults = [complaint for complaint in complaints if "version mismatch" not in complaint]
        log.warning(
            "The backup holds all of Loadahead's data, but not your own tables, views and grants (%s). %s",
            [*faults, *complaints, "there is no pg_dump"][0],
            "Fix that, and back up again." if faults else "Install a pg_dump that is as new as the server.",
        )
    return None


def programs_to_try(name: str, major: int = NEWEST_MAJOR, may_install: bool = True) -> Iterator[str]:
    """Yields the programs on the machine. If the caller rejects them all, conda-forge's is installed and yielded."""
    server, major = EmbeddedServer(), max(major, NEWEST_MAJOR)
    at_hand = client_programs(name, server.home, server.last_programs())
    yield from at_hand
    if may_install:
        try:
            program = program_in(conda_forge.install(major, server.home), name)
        except conda_forge.InstallFailed as failure:
            log.warning("The %s of PostgreSQL %s could not be installed from conda-forge (%s).", name, major, failure)
            return
        if program and program not in at_hand:
            yield program


def run_program(program: str, url: str | None, *arguments: str, stdout: Any = None) -> subprocess.CompletedProcess[str]:
    """The password goes through the environment, because any user of the machine can read a command line."""
    parts: dict[str, Any] = conninfo_to_dict(url or "")
    secret = {"PGPASSWORD": parts.pop("password")} if "password" in parts else {}
    parts.pop("sslpassword", None)
    server = ["--no-password", f"--dbname={make_conninfo(**parts)}"] if url else []
    return subprocess.run(
        [program, *server, *arguments], env=os.environ | secret | {"LC_ALL": "C"}, stdin=subprocess.DEVNULL,
        stdout=stdout, stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
    )  # fmt: skip
