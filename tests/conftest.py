"""A real PostgreSQL for the tests: an embedded one, or the server that LOADAHEAD_TEST_SERVER_URL names."""

from loadahead.threads import limit_threads

limit_threads()

import os  # noqa: E402
import shutil  # noqa: E402
import tempfile  # noqa: E402
import uuid  # noqa: E402
from pathlib import Path  # noqa: E402

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from loadahead.database.connection import open_connection  # noqa: E402
from loadahead.database.embedded import EmbeddedServer  # noqa: E402
from loadahead.database.schema import connect, upgrade  # noqa: E402
from product import Product, with_database  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "server_url" in item.fixturenames:
            item.add_marker(pytest.mark.database)


def new_home():
    """Not under pytest's own folder, which the server's user cannot enter when the tests run as root."""
    home = Path(tempfile.mkdtemp(prefix="loadahead test "))
    home.chmod(0o755)
    yield home
    EmbeddedServer(home).stop()
    shutil.rmtree(home)


home = pytest.fixture(new_home)
shared_home = pytest.fixture(new_home, scope="session")


@pytest.fixture(scope="session")
def server_url(shared_home):
    """A superuser's URL."""
    if url := os.environ.get("LOADAHEAD_TEST_SERVER_URL"):
        return url
    url = EmbeddedServer(shared_home).url("postgres")
    with open_connection(url) as admin:
        admin.execute("alter system set fsync = off")
        admin.execute("select pg_reload_conf()")
    return url


def new_database(server_url, template="template0"):
    name = f"loadahead_test_{uuid.uuid4().hex[:12]}"
    with open_connection(server_url) as admin:
        # TimescaleDB's scheduler connects to every database, and a template in use cannot be copied.
        admin.execute("select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = %s", (template,))
        admin.execute(f"create database {name} template {template} encoding 'UTF8'")
    yield with_database(server_url, name)
    with open_connection(server_url) as admin:
        admin.execute(f"drop database {name} with (force)")


@pytest.fixture(scope="session")
def template(server_url):
    for url in new_database(server_url):
        upgrade(url)
        with open_connection(url) as connection:
            name = connection.info.dbname
        with open_connection(server_url) as admin:
            admin.execute(f"alter database {name} allow_connections false")
        yield name


@pytest.fixture
def empty_url(server_url):
    """A database with no schema."""
    yield from new_database(server_url)


@pytest.fixture
def url(server_url, template):
    """A database with the schema and no data."""
    yield from new_database(server_url, template)


@pytest.fixture
def connection(url):
    with connect(url) as connection:
        yield connection


@pytest.fixture
def product(url, tmp_path):
    return Product(url, tmp_path)
