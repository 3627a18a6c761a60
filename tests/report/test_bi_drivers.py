"""The public views through the drivers that BI tools use, as the reader role."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from psycopg.conninfo import conninfo_to_dict

JDBC_DRIVER = Path(os.environ.get("LOADAHEAD_TEST_JDBC_JAR", "/usr/share/java/postgresql.jar"))
ODBC_DRIVER = "PostgreSQL Unicode"
SIMPLE_TYPES = {
    "text", "boolean", "integer", "bigint", "double precision", "date",
    "timestamp with time zone", "timestamp without time zone",
}  # fmt: skip
SIMPLE_JDBC_TYPES = {"VARCHAR", "BIT", "INTEGER", "BIGINT", "DOUBLE", "DATE", "TIMESTAMP"}


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {' and '.join(missing)} on the PATH")


def output_of(*words, stdin=None, **settings):
    done = subprocess.run(
        words, input=stdin, env=os.environ | settings, capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def views(filled):
    """Each public view, with how many of up to five rows its owner gets."""
    names = filled.sql("select viewname from pg_views where schemaname = 'loadahead'").viewname
    return {name: len(filled.sql(f"select * from loadahead.{name} limit 5")) for name in names}


def test_every_column_the_reader_sees_is_simple_and_described(reader, views):
    columns = reader.sql("""
        select table_name, column_name, data_type, obj_description(name, 'pg_class') as view_comment,
            col_description(name, ordinal_position) as comment
        from information_schema.columns, cast(format('%I.%I', table_schema, table_name) as regclass) as name
        where table_schema = 'loadahead'
    """)
    assert set(columns.table_name) == set(views)
    wrong = ~columns.data_type.isin(SIMPLE_TYPES) | columns.comment.isna() | columns.view_comment.isna()
    assert columns[wrong].iloc[:, :3].to_numpy().tolist() == []


@needs("psql")
def test_psql_lists_and_reads_every_view(reader, views):
    psql = ("psql", reader.url, "--no-psqlrc", "--tuples-only", "--no-align", "--set", "ON_ERROR_STOP=1")
    listed = output_of(*psql, "--command", r"\dv loadahead.*")
    assert {line.split("|")[1] for line in listed.splitlines()} == set(views)
    script = "".join(f"select * from loadahead.{view} limit 5;\n" for view in views)
    assert len(output_of(*psql, stdin=script).splitlines()) == sum(views.values())


@needs("java", "javac")
@pytest.mark.skipif(not JDBC_DRIVER.exists(), reason=f"needs PostgreSQL's JDBC driver at {JDBC_DRIVER}")
def test_jdbc_lists_describes_and_reads_every_view(reader, views):
    access = conninfo_to_dict(reader.url)
    url = f"jdbc:postgresql://{access['host']}:{access.get('port', 5432)}/{access['dbname']}"
    program = ("java", "-cp", JDBC_DRIVER, Path(__file__).with_name("ListViews.java"), url)
    lines = output_of(*program, PGUSER=access["user"], PGPASSWORD=access["password"]).splitlines()
    found = [line.split("\t") for line in lines]
    assert {name: int(rows) for kind, name, rows, _ in found if kind == "view"} == views
    assert {type_name for kind, _, type_name, _ in found if kind == "column"} <= SIMPLE_JDBC_TYPES
    assert [name for _, name, _, comment in found if not comment] == []


@needs("isql", "odbcinst")
def test_odbc_lists_and_reads_every_view(reader, views):
    drivers = subprocess.run(["odbcinst", "-q", "-d"], capture_output=True, text=True).stdout
    if f"[{ODBC_DRIVER}]" not in drivers:
        pytest.skip(f"needs the ODBC driver {ODBC_DRIVER}")
    access = conninfo_to_dict(reader.url)
    address = (
        f"Driver={{{ODBC_DRIVER}}};Server={access['host']};Port={access.get('port', 5432)};"
        f"Database={access['dbname']};Uid={access['user']};Pwd={access['password']}"
    )
    isql = ("isql", "-v", "-b", "-d|", "-k", address)
    tables = [line.split("|") for line in output_of(*isql, stdin="help\n").splitlines()]
    assert {row[2] for row in tables if row[1] == "loadahead" and row[3] == "VIEW"} == set(views)
    rows = output_of(*isql, stdin="".join(f"select * from loadahead.{view} limit 5\n" for view in views))
    assert "[ISQL]ERROR" not in rows
    assert len(rows.splitlines()) == sum(views.values())
