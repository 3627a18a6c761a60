"""The role for people and BI tools. It reads the public views and nothing else."""

import hashlib
import os
import secrets
from urllib.parse import quote, urlencode

import psycopg
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict

from loadahead.database.connection import Connection, open_connection
from loadahead.database.statements import execute
from loadahead.errors import DatabaseError
from loadahead.logs import log

PASSWORD_VARIABLE = "LOADAHEAD_READER_PASSWORD"
LONGEST_NAME = 63
ROLE_SETTINGS = {"statement_timeout": "60s", "default_transaction_read_only": "on", "search_path": "loadahead"}
# The parts of the owner's URL that say where the server is, and nothing of who connects.
SHARED_OPTIONS = ("sslmode", "sslrootcert", "channel_binding", "target_session_attrs")


def reader_url(owner_url: str) -> str:
    """The reader's URL for that database. The role is made on first use, and its password then stays the same."""
    with open_connection(owner_url) as connection, connection.transaction():
        execute(connection, "queries/reader.lock")
        role = role_name(connection.info.dbname)
        stored = execute(connection, "queries/reader.password", role=role).fetchone()
        known = os.environ.get(PASSWORD_VARIABLE) or (stored.password if stored else None)
        password: str | None = known or secrets.token_hex(20)
        try:
            with connection.transaction():
                _set_up(connection, role, str(password))
        except psycopg.errors.InsufficientPrivilege:
            _require_role(connection, role)
            password = known
        grant_views(connection)
        return _url(connection, owner_url, role, password)


def role_name(database: str) -> str:
    """Roles belong to the whole server, so each database has its own."""
    name = "loadahead_reader" if database == "loadahead" else f"loadahead_reader_{database}"
    too_long = len(name.encode()) > LONGEST_NAME
    return f"loadahead_reader_{hashlib.sha256(database.encode()).hexdigest()[:16]}" if too_long else name


def grant_views(connection: Connection) -> None:
    """Let the reader, if there is one, read every view that is now in the public schema."""
    role = role_name(connection.info.dbname)
    if not execute(connection, "queries/reader.exists", role=role).rowcount:
        return
    views = [sql.Identifier("loadahead", row.name) for row in execute(connection, "queries/reader.views")]
    grants = sql.SQL("""
        grant connect on database {database} to {role};
        grant usage on schema loadahead to {role};
        grant select on {views} to {role}
    """)
    database = sql.Identifier(connection.info.dbname)
    connection.execute(grants.format(database=database, role=sql.Identifier(role), views=sql.SQL(", ").join(views)))


def _set_up(connection: Connection, role: str, password: str) -> None:
    name = sql.Identifier(role)
    if not execute(connection, "queries/reader.exists", role=role).rowcount:
        connection.execute(sql.SQL("create role {} login").format(name))
        # Only once, so that an administrator's later choice stands.
        for setting, value in ROLE_SETTINGS.items():
            connection.execute(sql.SQL("alter role {} set {} = {}").format(name, sql.Identifier(setting), value))
    # Hashed here, in case the server logs its statements.
    verifier = connection.pgconn.encrypt_password(password.encode(), role.encode(), b"scram-sha-256").decode()
    connection.execute(sql.SQL("alter role {} password {}").format(name, verifier))
    execute(connection, "queries/reader.save_password", role=role, password=password)


def _require_role(connection: Connection, role: str) -> None:
    """An owner who may not manage roles can still grant the views to one that an administrator made."""
    name = sql.Identifier(role).as_string(connection)
    if not execute(connection, "queries/reader.exists", role=role).rowcount:
        settings = " ".join(f"alter role {name} set {key} = '{value}';" for key, value in ROLE_SETTINGS.items())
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
