"""A full disk, an unreachable server and a mistyped URL each give one clear line, without the password."""

import json
import os
import socket
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from installation import CONFIGURATION
from loadahead.database.embedded import EmbeddedServer
from loadahead.support.logs import redact
from product import Product
from synthetic import load_rows

PASSWORD = "hunter2"


def one_line(result, exit_code):
    assert (result.exit_code, result.stderr.count("\n"), result.stdout) == (exit_code, 1, ""), result.output
    assert PASSWORD not in result.stderr
    return result.stderr


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.mark.parametrize("job", ["run", "nowcast", "status", "prune", "db upgrade", "db url", "db backup x.zip"])
def test_an_unreachable_server_is_named(closed_port, tmp_path, job):
    product = Product(f"postgresql://me:{PASSWORD}@127.0.0.1:{closed_port}/db", tmp_path)
    assert f"Cannot connect to the database at 127.0.0.1:{closed_port}" in one_line(product.attempt(*job.split()), 3)


def test_the_json_log_and_the_traceback_hold_no_password_either(closed_port, tmp_path):
    product = Product(f"postgresql://me:{PASSWORD}@127.0.0.1:{closed_port}/db", tmp_path)
    result = product.attempt("-vv", "--log-format", "json", "run")
    assert [json.loads(line)["level"] for line in result.stderr.splitlines()] == ["error", "debug"]
    assert PASSWORD not in result.output


def test_a_wrong_password_is_not_repeated(url, tmp_path):
    product = Product(url.replace(urlsplit(url).password, PASSWORD), tmp_path)
    assert "password authentication failed" in one_line(product.attempt("run"), 3)


@pytest.mark.parametrize("url", ["postgresql://me:a@{}@127.0.0.1/db", "postgresql://me:{}%zz@127.0.0.1/db", "me:{}"])
def test_a_mistyped_url_is_not_repeated(url, tmp_path):
    assert "percent-encode" in one_line(Product(url.format(PASSWORD), tmp_path).attempt("run"), 2)


@pytest.mark.parametrize(
    "text",
    [
        "postgresql://me:{}@db/x",
        "postgresql://me:p@{}@db/x",
        "host=db password={}",
        "password='a {}' x",
        "?apikey={}&a",
    ],
)
def test_secrets_are_cut_from_log_lines(text):
    assert PASSWORD not in redact(f"at {text.format(PASSWORD)} today")


@pytest.fixture
def small_disk():
    """A file system in memory, and a function that fills all but some bytes of it."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        mounted = subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "size=250m,mode=755", "tmpfs", name], capture_output=True
        )
        if mounted.returncode:
            pytest.skip("needs the right to mount a tmpfs")

        def fill_up(leaving):
            space = os.statvfs(folder)
            with (folder / "ballast").open("wb") as ballast:
                os.posix_fallocate(ballast.fileno(), 0, space.f_bavail * space.f_frsize - leaving)

        yield folder, fill_up
        EmbeddedServer(folder).stop()
        subprocess.run(["umount", "--lazy", name], check=True)


def test_a_full_database_disk_loses_nothing_and_the_job_works_once_there_is_room(embedded, small_disk):
    folder, fill_up = small_disk
    embedded.settings["LOADAHEAD_HOME"] = str(folder)
    embedded.apply(CONFIGURATION)
    embedded.ingest("load", load_rows("2020-01-01", "2020-01-02"))
    readings = embedded.write("load.csv", load_rows("2020-01-02", "2022-01-01").to_csv(index=False))
    fill_up(leaving=200_000)
    assert "disk is full" in one_line(embedded.attempt("ingest", "load", readings), 3)
    (folder / "ballast").unlink()
    assert embedded.run("sql", "--format", "csv", "select count(*) from load").split()[-1] == "24"
    embedded.run("ingest", "load", readings)

    embedded.run("db", "stop")
    fill_up(leaving=0)
    assert "space" in one_line(embedded.attempt("score"), 3)
    (folder / "ballast").unlink()
    assert embedded.run("sql", "--format", "csv", "select count(*) from load").split()[-1] == str(731 * 24)


def test_a_backup_onto_a_full_disk_leaves_the_last_one_whole(product, small_disk):
    folder, fill_up = small_disk
    product.apply(CONFIGURATION)
    product.run("db", "backup", folder / "backup.zip")
    earlier = (folder / "backup.zip").read_bytes()
    fill_up(leaving=4096)
    assert "disk is full" in one_line(product.attempt("db", "backup", folder / "backup.zip"), 1)
    assert (folder / "backup.zip").read_bytes() == earlier
    assert not list(folder.glob("*.part"))
    assert product.value("select status from health where check_name = 'job db backup'") == "failing"
