"""The role for people and BI tools. It reads the public views and nothing else.

Its password is generated once, or taken from LOADAHEAD_READER_PASSWORD. If the owner may not create roles, `db url
--reader` prints the SQL for an administrator.
"""

import hashlib
import os
import secrets
from urllib.parse import quote, urlencode

import psycopg
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict

from loadahead.database.connection import Connection, database_name, open_connection
from loadahead.database.definitions import defined_objects
from loadahead.database.statements import execute, statement
from loadahead.errors import DatabaseError
from loadahead.support.logs import log

PASSWORD_VARIABLE = "LOADAHEAD_READER_PASSWORD"
LONGEST_NAME = 63  # bytes, PostgreSQL's limit
# An open transaction holds up upgrades and vacuuming.
IDLE_SETTING = "idle_in_transaction_session_timeout"
ROLE_SETTINGS = {
    "statement_timeout": "60s",
    IDLE_SETTING: "60s",
    "default_transaction_read_only": "on",
    "search_path": "loadahead",
}
# The options of the owner's URL that describe the server. Those that identify the user are not copied.
SHARED_OPTIONS = ("sslmode", "sslrootcert", "channel_binding", "target_session_attrs")


def reader_url(owner_url: str) -> str:
    """The reader's URL for that database. The role is made on first use, and its password then stays the same."""
    with open_connection(owner_url) as connection, connection.transaction():
        execute(connection, "database/reader.lock")
        role = role_name(database_name(connection))
        stored = execute(connection, "database/reader.password", role=role).fetchone()
        known = os.environ.get(PASSWORD_VARIABLE) or (stored.password if stored else None)
        password: str | None = known or secrets.token_hex(20)
        try:
            with connection.transaction():
                _set_up(connection, role, str(password))
        except psycopg.errors.InsufficientPrivilege:
            _require_role(connection, role)
            password = known
        grant_views(connection)
        limit_idling(connection)
        return _url(connection, owner_url, role, password)


def role_name(database: str) -> str:
    """Roles belong to the whole server, so each database's reader has its own name."""
    name = "loadahead_reader" if database == "loadahead" else f"loadahead_reader_{database}"
    too_long = len(name.encode()) > LONGEST_NAME
    return f"loadahead_reader_{hashlib.sha256(database.encode()).hexdigest()[:16]}" if too_long else name


def grant_views(connection: Connection) -> None:
    """Let the reader, if there is one, read every view and call every read-only function of the public schema."""
    role = role_name(database_name(connection))
    if not execute(connection, "database/reader.exists", role=role).rowcount:
        return
    for row in execute(
        connection, "database/reader.missing_grants", role=role, ours=list(defined_objects())
    ).fetchall():
        connection.execute(row.statement.encode())


def limit_idling(connection: Connection) -> None:
    """Give the reader its idle timeout if it has none. An administrator's own value is kept, even 0."""
    role = role_name(database_name(connection))
    if not execute(connection, "database/reader.lacks_setting", role=role, setting=IDLE_SETTING).rowcount:
        return
    change = _setting(role, IDLE_SETTING)
    try:
        with connection.transaction():
            connection.execute(change)
    except psycopg.errors.InsufficientPrivilege:
        log.warning("An idle reader can hold up upgrades. Have an administrator run: %s", change.as_string(connection))


def close_to_strangers(connection: Connection) -> None:
    """Revoke PostgreSQL's default grant to all roles from the functions that run with the owner's rights."""
    for row in execute(connection, "database/reader.open_functions", ours=list(defined_objects())).fetchall():
        connection.execute(row.revocation.encode())
        if row.name == "forecast_as_of":
            keep_analysts_functions(connection)


def keep_analysts_functions(connection: Connection) -> None:
    """Grant forecast_as_of to the roles that may read the forecasts, since they could call it while it was public."""
    for row in execute(connection, "database/reader.analysts_grants").fetchall():
        connection.execute(row.statement.encode())


def _setting(role: str, name: str) -> sql.Composed:
    return sql.SQL("alter role {} set {} = {}").format(sql.Identifier(role), sql.SQL(name), ROLE_SETTINGS[name])


def _set_up(connection: Connection, role: str, password: str) -> None:
    name = sql.Identifier(role)
    if not execute(connection, "database/reader.exists", role=role).rowcount:
        connection.execute(sql.SQL("create role {} login").format(name))
        # Set only at creation, so that an administrator's later changes are kept.
        for setting in ROLE_SETTINGS:
            connection.execute(_setting(role, setting))
    # Hashed here, in case the server logs its statements.
    verifier = connection.pgconn.encrypt_password(password.encode(), role.encode(), b"scram-sha-256").decode()
    connection.execute(sql.SQL("alter role {} password {}").format(name, verifier))
    execute(connection, "database/reader.forget_password", role=role)
    with connection.cursor().copy(statement("database/reader.save_password")) as copy:
        copy.write_row((role, password))


def _require_role(connection: Connection, role: str) -> None:
    """An owner who may not manage roles can still grant the views to one that an administrator made."""
    name = sql.Identifier(role).as_string(connection)
    if not execute(connection, "database/reader.exists", role=role).rowcount:
        settings = " ".join(f"{_setting(role, setting).as_string(connection)};" for setting in ROLE_SETTINGS)
        raise DatabaseError(
            f"{connection.info.user} may not create roles. Have an administrator run the following, and then repeat "
            f"this command: create role {name} login password '...'; {settings}"
        )
    if not os.environ.get(PASSWORD_VARIABLE):
        log.warning(
            "An administrator manages the password of %s. Set %s to put it in the URL.", name, PASSWORD_VARIABLE
        )


def _url(connection: Connection, owner_url: str, role: str, password: str | None) -> str:
    info, given = connection.info, conninfo_to_dict(owner_url)
    login = quote(role, safe="") + (f":{quote(password, safe='')}" if password else "")
    host = f"[{info.host}]" if ":" in info.host else quote(info.host, safe="")
    options = urlencode({key: given[key] for key in SHARED_OPTIONS if key in given}, quote_via=quote)
    return f"postgresql://{login}@{host}:{info.port}/{quote(info.dbname, safe='')}{'?' if options else ''}{options}"
