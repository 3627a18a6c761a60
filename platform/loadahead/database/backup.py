"""Backups that restore onto any supported server, with or without TimescaleDB, and into any later release.

A backup is a ZIP file: a manifest, each table's rows in COPY's text format, and pg_dump's archive of the users' own
objects. pg_dump alone is not enough, since its output depends on the server's version and on TimescaleDB's chunks.
"""

import json
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from datetime import UTC, datetime
from graphlib import TopologicalSorter
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any

from psycopg import sql

from loadahead.database import restore_objects, timescale, users_objects
from loadahead.database.connection import Connection, database_name, open_connection
from loadahead.database.definitions import defined_objects
from loadahead.database.reader import keep_analysts_functions
from loadahead.database.schema import migrating, refuse_newer, stored_revision
from loadahead.database.statements import execute
from loadahead.database.upgrade_locks import wait_for_other_upgrades
from loadahead.errors import InputError
from loadahead.support.atomic_files import alone_in_folder, replacing

FORMAT = 1
MANIFEST = "manifest.json"
USERS_OBJECTS = "users_objects.dump"
BLOCK_BYTES = 1 << 20
# Up to this revision every role could call forecast_as_of, so such a backup holds no grants on that function.
LAST_OPEN_REVISION = "0004"


def write_backup(url: str, path: Path) -> int:
    """Returns the number of rows. Other jobs may run meanwhile."""
    if path.exists() and not _is_backup(path):
        raise InputError(f"{path} exists and is not a Loadahead backup. Choose another name, or delete it first.")
    with (
        open_connection(url) as connection,
        connection.transaction(),
        alone_in_folder(path),
        replacing(path, private=True) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        execute(connection, "database/backup.begin")
        tables = {row.name: row for row in execute(connection, "database/backup.tables")}
        parents_first = TopologicalSorter({name: row.parents for name, row in tables.items()}).static_order()
        saved = [_save_table(connection, archive, name, tables[name].columns) for name in parents_first]
        has_users_objects = users_objects.exist(connection)
        if dump := users_objects.dump(connection, url, has_users_objects):
            with dump, archive.open(USERS_OBJECTS, "w", force_zip64=True) as member:
                _pour(dump, member.write)
        manifest = {
            "loadahead_backup": FORMAT,
            "release": version("loadahead"),
            "revision": stored_revision(connection),
            "created_at": datetime.now(UTC).isoformat(timespec="seconds"),
            "tables": saved,
            "has_users_objects": has_users_objects,
            "sequences": dict(execute(connection, "database/backup.sequences")),
        }
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return sum(table["rows"] for table in saved)


def restore_backup(url: str, path: Path, replace: bool = False) -> int:
    """Returns the number of rows. Loadahead's own tables are restored and upgraded in one transaction."""
    if not path.exists():
        raise InputError(f"There is no file {path}.")
    if not _is_backup(path):
        raise InputError(f"{path} is not a whole Loadahead backup. Name a file that `loadahead db backup` wrote.")
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["loadahead_backup"] > FORMAT:
                raise InputError(f"{path} was written by Loadahead {manifest['release']}. Upgrade Loadahead.")
            refuse_newer(manifest["revision"], str(path))
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(f"{damaged} fails its checksum")
            dump = Path(archive.extract(USERS_OBJECTS, folder)) if USERS_OBJECTS in archive.namelist() else None
            _restore_tables(url, archive, manifest["revision"], replace)
            if dump:
                _restore_users_objects(url, dump, manifest)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{path} is damaged ({error}), so nothing was changed. Restore another backup.") from None
    return sum(table["rows"] for table in manifest["tables"])


def _restore_tables(url: str, archive: zipfile.ZipFile, revision: str, replace: bool) -> None:
    with open_connection(url) as connection:
        wait_for_other_upgrades(connection)
        if not replace and stored_revision(connection):
            _refuse_if_in_use(connection)
        timescale.install(connection)
        with migrating(connection) as migrate:
            _make_room(connection, revision, replace)
            migrate(revision)
            load_tables(connection, archive)


def _restore_users_objects(url: str, dump: Path, manifest: dict[str, Any]) -> None:
    restore_objects.restore(url, dump, needed=manifest.get("has_users_objects", True))
    if manifest["revision"] <= LAST_OPEN_REVISION:
        with open_connection(url) as connection:
            keep_analysts_functions(connection)


def load_tables(connection: Connection, archive: zipfile.ZipFile) -> None:
    """Fill tables that are at the backup's revision. Existing rows are deleted, including those from migrations."""
    names = [row.name for row in execute(connection, "database/backup.tables")]
    connection.execute(sql.SQL("truncate {}").format(_listed(names)))
    manifest = json.loads(archive.read(MANIFEST))
    for table in manifest["tables"]:
        name = sql.Identifier("loadahead_private", table["name"])
        target = sql.SQL("copy {} ({}) from stdin").format(name, _listed(table["columns"]))
        with archive.open(_member(table["name"])) as member, connection.cursor().copy(target) as copy:
            _pour(member, copy.write)
        connection.execute(sql.SQL("analyze {}").format(name))
    for name, last_value in manifest["sequences"].items():
        execute(connection, "database/backup.set_sequence", name=name, last_value=last_value)
    execute(connection, "database/backup.close_jobs")


def _refuse_if_in_use(connection: Connection) -> None:
    if execute(connection, "database/backup.holds_data").fetchall()[0].answer:
        raise InputError(
            f"The database {database_name(connection)} already holds series. Restore into an empty one, "
            "or pass --replace to delete all that Loadahead has stored there."
        )


def _make_room(connection: Connection, revision: str, replace: bool) -> None:
    present = stored_revision(connection)
    if present is None:
        return
    if not replace:
        _refuse_if_in_use(connection)
    if present == revision:
        return  # The tables are emptied and not dropped, so that views and grants stay.
    if views := [row.name for row in execute(connection, "database/backup.users_views", ours=list(defined_objects()))]:
        raise InputError(
            f"The backup is at schema {revision} and the database at {present}, so restoring would drop these views of "
            f"yours: {', '.join(views)}. Restore into an empty database, or drop them first."
        )
    connection.execute("drop schema loadahead_private cascade")


def _save_table(connection: Connection, archive: zipfile.ZipFile, name: str, columns: list[str]) -> dict[str, Any]:
    # Through a query, because copying a hypertable by name gives no rows.
    source = sql.SQL("copy (select {} from {}) to stdout").format(_listed(columns), sql.Identifier(name))
    cursor, block = connection.cursor(), bytearray()
    with archive.open(_member(name), "w", force_zip64=True) as member, cursor.copy(source) as copy:
        for row in copy:
            block += row
            if len(block) >= BLOCK_BYTES:
                member.write(block)
                block.clear()
        member.write(block)
    return {"name": name, "columns": columns, "rows": cursor.rowcount}


def _is_backup(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "loadahead_backup" in json.loads(archive.read(MANIFEST))
    except PermissionError:
        raise InputError(f"This user may not read {path}. Change its owner, or name another file.") from None
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError):
        return False


def _pour(source: IO[bytes], write: Callable[[bytes], object]) -> None:
    while block := source.read(BLOCK_BYTES):
        write(block)


def _member(table: str) -> str:
    return f"tables/{table}.tsv"


def _listed(names: list[str]) -> sql.Composable:
    return sql.SQL(", ").join(map(sql.Identifier, names))
