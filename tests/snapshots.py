"""Writes the schema dump (`make schema`) and a release's stored database (`make stored-database`)."""

from loadahead.domain.runs import Kind
from loadahead.support.threads import limit_threads

limit_threads()

# ruff: noqa: E402

import contextlib
import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from unittest.mock import patch
from urllib.parse import urlsplit

import pandas as pd

import stored_fleet
from loadahead.database.connection import create_database, open_connection
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.programs.choice import BIN_VARIABLE, server_programs
from loadahead.database.programs.installation import NEWEST_MAJOR
from loadahead.database.schema import upgrade
from loadahead.models.registry import model_names
from morning import Morning
from product import Product
from synthetic import ZONE, forecast_rows, load_rows, weather_rows

SCHEMA_DUMP = Path(__file__).parents[1] / "migrations" / "schema.sql"
RELEASES = Path(__file__).parent / "database" / "releases"
EVE, ISSUE = "2024-06-11T09:00", "2024-06-12T09:00"
HORIZON = ("--days-ahead", 2)
# What was stored must read the same for ever. The other views work things out, and only their rows are counted.
FACTS = (
    "series", "special_days", "load", "load_revisions", "weather", "weather_forecast", "forecast", "forecast_latest",
    "forecast_day_ahead", "nowcast_latest", "forecast_explanation", "drivers", "series_parts", "forecast_notes",
    "forecast_unreconciled", "deliveries", "acknowledgements",
)  # fmt: skip
# Even their number of rows depends on the day on which they are read.
BY_THE_CLOCK = ["health", "job_runs", "attention", "attention_by_series", "delivery_status", "temperature_bias"]


def reference_server(home):
    """Dumps differ between major versions, so the committed ones are of the newest, whichever the machine has."""
    server = EmbeddedServer(home)
    with patch.dict(os.environ, {BIN_VARIABLE: ""}):
        os.environ[BIN_VARIABLE] = str(server_programs(home, NEWEST_MAJOR))
        server.url("postgres")
    return server


def schema_dump(server):
    create_database(server.url("postgres"), "schema_dump")
    upgrade(server.url("schema_dump"))
    access = urlsplit(server.url("schema_dump"))
    login = {
        "PGHOST": access.hostname,
        "PGPORT": str(access.port),
        "PGUSER": access.username,
        "PGPASSWORD": access.password,
    }
    words = [server.last_programs() / "pg_dump", "--schema-only", "--no-owner", "schema_dump"]
    text = subprocess.run(words, env=os.environ | login, capture_output=True, encoding="utf-8", check=True).stdout
    # Headings, session settings and a random key, which say nothing of the schema.
    noise = r"^(--\n(-- .*\n)+--\n|-- Dumped .*\n|\\(un)?restrict .*\n|SET (?!check_function_bodies).*\n)"
    body = re.sub(r"\n{3,}", "\n\n", re.sub(noise, "", text, flags=re.MULTILINE)).strip()
    return (
        f"-- What `loadahead db upgrade` makes on plain PostgreSQL. Written by `make schema`; do not edit.\n\n{body}\n"
    )


def fingerprint(url, view, columns, is_fact):
    """Of a view's rows, in the columns that the release had."""
    with open_connection(url) as connection:
        rows = connection.execute(f"select row({', '.join(columns)})::text from loadahead.{view}").fetchall()
    digest = hashlib.sha256(repr(sorted(text for (text,) in rows)).encode()).hexdigest()[:16]
    return {"rows": len(rows), "digest": digest if is_fact else None}


def only(*series):
    return [f"--series={name}" for name in series]


def issue_with_every_model(product, series):
    product.run("forecast", "--as-of", ISSUE, *HORIZON, *only(*series))
    product.run("nowcast", "--as-of", ISSUE, *only("x"))
    query = """
        select series, model, lead_hours, load, p10, p90, fallback from forecast
        where backtest is null and issued_at = %s order by series collate "C", model collate "C", time
    """
    return product.sql(query, pd.Timestamp(ISSUE, tz=ZONE)).astype({"p10": float, "p90": float})


def write_release(server, work):
    create_database(server.url("postgres"), "release")
    product = Product(server.url("release"), work)
    product.settings["LOADAHEAD_AUTHOR"] = "forecaster"
    product.run("db", "upgrade")
    morning, past = Morning(product), ("x", *stored_fleet.NAMES)
    product.apply(f"""
        [series.x]
        timezone = "{ZONE}"
        interval = "1h"
        holidays = "DE"
        stations = ["s"]
        models = {model_names(Kind.DAY_AHEAD)}
        nowcast_models = {model_names(Kind.NOWCAST)}
        settings.forest.training_days = 7
        {stored_fleet.PAST}
        {stored_fleet.today(morning, work)}
    """)
    stored_fleet.import_past(product)
    load = load_rows("2024-01-01", "2024-06-13").round({"load": 1})
    product.ingest("load", load.iloc[:-15])
    product.ingest("load", load.iloc[:3].assign(load=1000))
    product.sql("select overrule_load('x', 'reject', '2024-01-05 00:00Z', note => 'a test of the meter')")
    product.ingest("weather", weather_rows("2024-01-01", "2024-06-13").round({"temperature": 1}).iloc[:-15])
    product.ingest("weather-forecast", forecast_rows("2024-05-20", "2024-06-13", 4, bias=1).round({"temperature": 1}))
    product.run("run", "--as-of", EVE, *HORIZON, *only(*past))
    product.run("nowcast", "--as-of", EVE, *only("x"))
    may = ("--name", "may", "--model", "vanilla", "--from", "2024-05-25", "--to", "2024-05-26")
    product.run("backtest", *may, *HORIZON, *only("x"))
    product.run("train", "--as-of", ISSUE, *HORIZON, *only(*past))
    stored_fleet.work_today(product, morning)
    product.run("score")

    folder = RELEASES / version("loadahead")
    folder.mkdir(parents=True, exist_ok=True)
    product.sql("update loadahead_private.job_run set arguments = ''")
    with contextlib.chdir(folder):
        product.run("db", "backup", "backup.zip")
    (folder / ".loadahead-backup.lock").unlink(missing_ok=True)
    (folder / "backup.zip").chmod(0o644)
    (folder / "schema.sql").write_text(schema_dump(server), "utf-8")
    columns = """
        select table_name as view, array_agg(quote_ident(column_name) order by ordinal_position) as names
        from information_schema.columns
        where table_schema = 'loadahead' and table_name <> all(%s)
        group by 1 order by 1
    """
    views = {
        view: {"columns": names} | fingerprint(product.url, view, names, view in FACTS)
        for view, names in product.sql(columns, BY_THE_CLOCK).values
    }
    lines = ",\n".join(f"{json.dumps(view)}: {json.dumps(facts)}" for view, facts in views.items())
    (folder / "views.json").write_text(f"{{\n{lines}\n}}\n")
    forecasts = issue_with_every_model(product, ["x", "mill"])
    assert set(forecasts.model) == set(model_names())
    assert forecasts.fallback.isna().all(), set(forecasts.model + ": " + forecasts.fallback)
    forecasts.drop(columns="fallback").to_csv(folder / "forecasts.csv", index=False, float_format="%.7g")


def main(what):
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        server = reference_server(Path(name))
        try:
            if what == "release":
                write_release(server, Path(name))
            SCHEMA_DUMP.write_text(schema_dump(server), "utf-8")
        finally:
            server.stop()


if __name__ == "__main__":
    main(sys.argv[1])
