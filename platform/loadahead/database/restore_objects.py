"""Restoring users' own objects. pg_restore only prints their SQL, which Loadahead runs on its own connection.

This works on any server that the jobs can reach, even if pg_restore lacks TLS. The restoring role owns the objects.
"""

import re
import subprocess
import tempfile
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

import psycopg

from loadahead.database.connection import Connection, open_connection
from loadahead.database.definitions import defined_objects
from loadahead.database.programs.installation import NEWEST_MAJOR
from loadahead.database.sql_text import split_statements
from loadahead.database.users_objects import programs_to_try, run_program
from loadahead.errors import DatabaseError, LoadaheadError
from loadahead.support.logs import log

_ENTRY = re.compile(r"^(\d+); \d+ \d+ (.*)(?:\n;\tdepends on:([ \d]*))?", re.MULTILINE)
_OURS = re.compile(
    r"(?:VIEW|FUNCTION|PROCEDURE) (\w+) (\w+)|COMMENT (\w+) (?:VIEW|COLUMN|FUNCTION|PROCEDURE) (\w+)"
    r"|(?:ENCODING|STDSTRINGS|SEARCHPATH|DATABASE) "
)
_CONTENTS = ("TABLE DATA ", "SEQUENCE SET ", "MATERIALIZED VIEW DATA ")
_TABLE_PARTS = ("SEQUENCE ", "DEFAULT ", "CONSTRAINT ", "TABLE ATTACH ", "INDEX ATTACH ")
_GRANTS = ("ACL ", "DEFAULT ACL ")
_NOT_FOR_EVERY_SERVER = re.compile(
    rb"""
    ^\\(?:un)?restrict\ \w+$  # for psql
    | ^SET\ transaction_timeout\ =\ 0;$  # since PostgreSQL 17
    | ^ALTER\ [^\n]*\ ALTER\ COLUMN\ [^\n]*\ SET\ \(pg_attver=\S+\);$  # some builds keep this on every column
    """,
    re.MULTILINE | re.VERBOSE,
)
# Duplicate schema, table, function and other object.
_EXISTS = ("42P06", "42P07", "42723", "42710")
_FUNCTION = re.compile(rb"(?<=ON FUNCTION )(\w+\.\w+)\([^)]*\)")
_NO_READER = re.compile(r'role "loadahead_reader\w*" does not exist')


@dataclass(frozen=True)
class _Entry:
    id: str
    title: str  # the kind, schema, name and owner
    needs: frozenset[str]


@dataclass
class _Progress:
    existing: set[str] = field(default_factory=set)
    failed: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)


def restore(url: str, archive: Path, needed: bool) -> None:
    """Restore the missing objects. Existing ones are kept, with a warning. Other failures are raised at the end.

    `needed` is false if the archive is not known to hold any user's object. No pg_restore is then installed to read it.
    """
    program, entries = _entries(archive, needed)
    ours, progress = defined_objects(), _Progress()
    with open_connection(url) as connection:
        for entry in entries:
            is_contents = entry.title.startswith(_CONTENTS)
            # An existing table's rows and sequence must not be reset to those of the backup.
            stays = entry.needs & progress.existing and entry.title.startswith((*_CONTENTS, *_TABLE_PARTS))
            if stays and not entry.title.startswith(_GRANTS):
                progress.existing.add(entry.id)
            elif not _is_ours(entry, ours) and not (is_contents and entry.needs & progress.failed):
                with _script(program, archive, entry) as script:
                    _restore_entry(connection, entry, script, progress)
    if notes := [note for note in dict.fromkeys(progress.notes) if not _NO_READER.search(note)]:
        log.warning("Some of your own objects and grants were left as they are, or left out: %s.", "; ".join(notes))
    if progress.losses:
        raise _incomplete("; ".join(progress.losses))


def _restore_entry(connection: Connection, entry: _Entry, script: IO[bytes], progress: _Progress) -> None:
    try:
        with connection.transaction():
            if entry.title.startswith("TABLE DATA "):
                _copy_rows(connection, script)
            elif entry.title.startswith(_GRANTS):
                progress.notes += _grant(connection, _without_our_arguments(_portable(script.read())))
            else:
                connection.execute(_portable(script.read()))
    except psycopg.Error as error:
        if connection.closed:
            raise DatabaseError(str(_incomplete("the connection was lost"))) from None
        reason = error.diag.message_primary or str(error)
        if error.sqlstate in _EXISTS:
            progress.existing.add(entry.id)
            progress.notes += [] if entry.title.startswith("SCHEMA ") else [reason]
        elif entry.title.startswith("COMMENT "):
            progress.notes += [] if entry.title.startswith("COMMENT - SCHEMA ") else [reason]
        else:
            progress.failed.add(entry.id)
            progress.losses.append(f"{entry.title.rpartition(' ')[0]}: {reason}")


def _copy_rows(connection: Connection, script: IO[bytes]) -> None:
    settings = b""
    for line in script:
        if line.startswith(b"COPY "):
            connection.execute(_portable(settings))
            while not line.rstrip().endswith(b"FROM stdin;"):
                line += next(script)
            with connection.cursor().copy(line) as copy:
                while (row := next(script)).rstrip(b"\r\n") != b"\\.":
                    copy.write(row)
            return
        settings += line


def _grant(connection: Connection, script: bytes) -> Iterator[str]:
    """Run the grants one by one, so that a role missing on this server does not block the others. Yields the errors."""
    for statement in split_statements(script.decode(errors="surrogateescape")):
        try:
            with connection.transaction():
                connection.execute(statement.text.encode(errors="surrogateescape"))
        except psycopg.DatabaseError as error:
            yield error.diag.message_primary or str(error)


def _entries(archive: Path, needed: bool) -> tuple[str, list[_Entry]]:
    """The first pg_restore that can read the archive, and what the archive holds, in the order of restoring."""
    complaint = "there is no pg_restore"
    for program in programs_to_try("pg_restore", may_install=needed):
        listing = run_program(program, None, "--list", "--verbose", str(archive), stdout=subprocess.PIPE)
        if listing.returncode == 0:
            found = _ENTRY.findall(listing.stdout)
            return program, [_Entry(number, title, frozenset(needs.split())) for number, title, needs in found]
        complaint = " ".join(listing.stderr.split())
    if not needed:
        return "", []
    raise _incomplete(f"{complaint}; install the client programs of PostgreSQL {NEWEST_MAJOR} or later")


def _script(program: str, archive: Path, entry: _Entry) -> IO[bytes]:
    chosen = archive.with_suffix(".list")
    chosen.write_text(f"{entry.id};\n")
    script = tempfile.TemporaryFile()  # noqa: SIM115
    options = ("--no-owner", "--no-tablespaces", f"--use-list={chosen}", "--file=-")
    done = run_program(program, None, *options, str(archive), stdout=script)
    if done.returncode:
        script.close()
        raise _incomplete(" ".join(done.stderr.split()))
    script.seek(0)
    return script


def _portable(script: bytes) -> bytes:
    return _NOT_FOR_EVERY_SERVER.sub(b"", script)


def _without_our_arguments(grants: bytes) -> bytes:
    """Name Loadahead's functions without their arguments, since one may have gained an argument since the backup."""
    ours = defined_objects()
    return _FUNCTION.sub(lambda match: match[1] if match[1].decode() in ours else match[0], grants)


def _is_ours(entry: _Entry, ours: Container[str]) -> bool:
    """Whether the entry creates or comments on a Loadahead object or the database. Grants count as the users' own."""
    match = _OURS.match(entry.title)
    return match is not None and (not any(match.groups()) or ".".join(filter(None, match.groups())) in ours)


def _incomplete(reason: str) -> LoadaheadError:
    return LoadaheadError(
        f"Loadahead's own data is restored, but not all of your own objects ({reason}). Keep the backup. "
        "Remove the cause, and restore again with --replace."
    )
