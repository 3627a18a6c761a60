"""Every kind of role against every view and function."""

from urllib.parse import urlsplit

import psycopg
import pytest

from installation import CONFIGURATION, ISSUES, import_history
from loadahead.database.connection import open_connection
from loadahead.database.definitions import defined_objects
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.reader import PASSWORD_VARIABLE
from product import Product
from snapshots import RELEASES
from synthetic import load_rows

CALLS = {
    "apparent_temperature": "20, 50, 2",
    "forecast_as_of": "'x', now()",
    "forecast_change": "'x', '2024-03-05', 'day-before'",
    "forecast_quantile": "'x', 0.5",
    "similar_days": "'x', '2024-03-05'",
    "store_load": "'x', array['2024-03-09'::timestamptz], array[900.0]",
    "store_weather": "'s', '2024-03-09', 5",
    "delete_load": "'x', '2024-03-01', '2024-03-02'",
    "overrule_load": "'x', 'reject', '2024-03-01'",
    "overrule_weather": "'s', 'temperature', 'reject', '2024-03-01'",
    "adjust_forecast": "'x', '2024-03-05', '2024-03-06', 'why', factor => 1.1",
    "withdraw_adjustment": "1",
    "acknowledge": "{finding}, '2100-01-01', 'why'",
}
# It computes from its arguments alone.
FOR_ALL = {"apparent_temperature"}
FOR_READERS = {"forecast_as_of", "forecast_change", "forecast_quantile", "similar_days"}
GRANTED = {
    "stranger": set(),
    "meter": {"store_load", "store_weather"},
    "data steward": {"delete_load", "overrule_load", "overrule_weather"},
    "desk": {"adjust_forecast", "withdraw_adjustment", "acknowledge"},
}
# The keys for which jobs of release 0.1.0 waited, and the one that upgrades take.
LOCK_NAMES = (
    "upgrade", "apply", "reader", "job", "backtest", "backtest names", "day-ahead", "nowcast", "refresh load",
    "refresh score",
)  # fmt: skip


def allowed(url, statements):
    """The names of those that run. A role can leave read-only mode, so that must not be what stops it."""
    names = set()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("set default_transaction_read_only = off")
        for name, statement in statements.items():
            try:
                with connection.transaction(force_rollback=True):
                    connection.execute(statement)
                names.add(name)
            except psycopg.errors.InsufficientPrivilege:
                pass
    return names


def test_each_role_can_do_what_it_was_granted_and_nothing_else(product, new_role):
    import_history(product)
    product.run("run", "--as-of", ISSUES[0])
    product.sql(f"select adjust_forecast({CALLS['adjust_forecast']})")
    views = set(product.sql("select viewname from pg_views where schemaname = 'loadahead'").viewname)
    assert {name.removeprefix("loadahead.") for name in defined_objects() if "private" not in name} == {*views, *CALLS}
    private = product.sql("""
        select relname from pg_class where relnamespace = 'loadahead_private'::regnamespace and relkind in ('r', 'v')
    """).relname
    finding = product.value("select min(id) from attention")
    statements = (
        {view: f"table loadahead.{view}" for view in views}
        | {f"lock {view}": f"lock loadahead.{view} in row exclusive mode" for view in views}
        | {f"private {name}": f"table loadahead_private.{name}" for name in private}
        | {name: f"select loadahead.{name}({given.format(finding=finding)})" for name, given in CALLS.items()}
        | {"private function": "select loadahead_private.take_lock('apply')"}
    )

    expected = {
        product.url: set(statements),
        product.run("db", "url", "--reader").strip(): views | FOR_ALL | FOR_READERS,
        new_role(product.url): set(),
    }
    for functions in GRANTED.values():
        role = urlsplit(url := new_role(product.url)).username
        product.sql(f"grant usage on schema loadahead to {role}")
        for function in functions:
            product.sql(f"grant execute on function {function} to {role}")
        expected[url] = FOR_ALL | functions
    for url, names in expected.items():
        assert allowed(url, statements) == names

    # An upgrade that replaces every view and function widens nobody's rights.
    product.sql("comment on table loadahead_private.alembic_version is null")
    assert "already" not in product.run("db", "upgrade")
    for url, names in expected.items():
        assert allowed(url, statements) == names


def test_the_readers_url_runs_no_command_that_writes(product):
    import_history(product)
    product.run("run", "--as-of", ISSUES[0])
    reader = Product(product.run("db", "url", "--reader").strip(), product.folder)
    product.write("load.csv", load_rows("2024-03-09", "2024-03-10").to_csv(index=False))
    for words in (
        ("adjust", "--series=x", "--from=2024-03-05T10:00", "--until=2024-03-05T12:00", "--factor=2", "--note=why"),
        ("forecast", "--replace", "--note=why"),
        ("ingest", "load", product.folder / "load.csv"),
        ("ingest", "undo", 1),
        ("series", "rename", "x", "y"),
        ("series", "delete", "x", "--yes"),
        ("apply", product.folder / "loadahead.toml"),
        ("prune",),
        ("db", "backup", product.folder / "backup.zip"),
    ):
        assert "needs the URL of the database's owner" in reader.refuse(*words)


def test_advisory_locks_that_the_reader_holds_stop_no_job(product):
    import_history(product)
    with psycopg.connect(product.run("db", "url", "--reader").strip(), autocommit=True) as reader:
        for name in LOCK_NAMES:
            reader.execute(
                "select pg_advisory_lock(k), pg_advisory_lock(k, n) from hashtext(%s) k, generate_series(0, 30) n",
                (f"loadahead {name}",),
            )
        product.sql("comment on table loadahead_private.alembic_version is null")
        product.settings["PGOPTIONS"] = "-c lock_timeout=10s"
        product.run("db", "upgrade")
        product.apply(CONFIGURATION)
        product.run("run", "--as-of", ISSUES[0])
        product.run("nowcast", "--as-of", ISSUES[0])
        product.run("backtest", "--name=b", "--model=seasonal_naive", "--from=2024-02-01", "--to=2024-02-01")
        assert reader.execute("select count(*) > 0 from forecast_latest").fetchone() == (True,)


def test_the_readers_password_stays_out_of_a_log_of_every_statement(embedded, home):
    with open_connection(embedded.run("db", "url").strip()) as owner:
        owner.execute("alter database loadahead set log_statement = 'all'")
    embedded.settings[PASSWORD_VARIABLE] = "correct-horse-battery"
    psycopg.connect(embedded.run("db", "url", "--reader").strip()).close()
    log = EmbeddedServer(home).log.read_text()
    assert "alter role" in log
    assert "correct-horse-battery" not in log


@pytest.mark.parametrize("way", ["upgrade", "restore"])
def test_leaving_the_first_release_closes_forecast_as_of_to_all_but_analysts(spare, product, new_role, way):
    with open_connection(spare.url) as connection:
        connection.execute((RELEASES / "0.1.0" / "schema.sql").read_bytes())
        connection.execute("insert into loadahead_private.alembic_version values ('0004')")
    analyst, meter = (urlsplit(new_role(spare.url)).username for _ in range(2))
    spare.sql(f"""
        grant usage on schema loadahead to {analyst}, {meter};
        grant select on forecast_latest to {analyst};
        grant execute on function store_load to {meter}
    """)
    may_call = "select has_function_privilege(%s, %s::regproc, 'execute')"
    assert spare.value(may_call, meter, "forecast_as_of")
    if way == "upgrade":
        (target := spare).run("db", "upgrade")
    else:
        spare.run("db", "backup", spare.folder / "backup.zip")
        (target := product).run("db", "restore", spare.folder / "backup.zip")
    rights = [
        target.value(may_call, role, name) for role in (analyst, meter) for name in ("forecast_as_of", "store_load")
    ]
    target.sql(f"drop owned by {analyst}, {meter}")
    assert rights == [True, False, False, True]
