import os
import shutil
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import psutil
import psycopg
import pytest

from installation import kill_family, of_family, start, wait_for
from loadahead.database.connection import open_connection
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.programs import conda_forge
from loadahead.database.programs.installation import NEWEST_MAJOR

as_root = pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="needs root")


def answer(url, query):
    with open_connection(url) as connection:
        return connection.execute(query).fetchone()[0]


def test_it_listens_on_loopback_alone_and_asks_for_its_generated_password(home):
    server = EmbeddedServer(home)
    url = server.url("postgres")
    listening = [c.laddr for c in server.process().net_connections("all") if c.status in ("LISTEN", "NONE")]
    assert listening == [("127.0.0.1", urlsplit(url).port)]
    with pytest.raises(psycopg.OperationalError, match="password authentication failed"):
        psycopg.connect(url, password="wrong")
    assert (home / "access.json").stat().st_mode & 0o077 == 0
    assert server.process().uids().real != 0
    commands = of_family(server.process(), lambda process: " ".join(process.cmdline()))
    assert str(server.data) in commands[0]
    assert urlsplit(url).password not in "".join(commands)


def test_it_keeps_its_url_and_moves_only_when_the_port_is_taken(home):
    server = EmbeddedServer(home)
    url = server.url("postgres")
    assert (server.stop(), server.stop()) == (True, False)
    assert server.url("postgres") == url
    server.stop()
    with socket.create_server(("127.0.0.1", urlsplit(url).port)):
        moved = server.url("postgres")
        assert answer(moved, "select inet_server_port()") != urlsplit(url).port


def test_a_long_log_is_cut_to_its_newest_lines_and_the_server_goes_on_writing_there(home):
    server = EmbeddedServer(home)
    url = server.url("postgres")
    with server.log.open("a") as log:
        log.write("an old line\n" * 1_000_000 + "the newest line\n")
    server.url("postgres")
    with pytest.raises(psycopg.errors.DivisionByZero):
        answer(url, "select 1 / 0")
    text = server.log.read_text()
    assert text.startswith("an old line\n")
    assert len(text) < 1_100_000
    assert "division by zero" in text.partition("the newest line\n")[2]


@pytest.mark.parametrize("left", ["the pid of a stranger", "nothing", "rubbish"])
def test_a_stale_pid_file_neither_stops_it_nor_harms_another_process(home, left):
    server = EmbeddedServer(home)
    server.url("postgres")
    pid_file = server.data / "postmaster.pid"
    rest = pid_file.read_text().partition("\n")[2]
    server.stop()
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as stranger:
        pid_file.write_text(
            {"the pid of a stranger": f"{stranger.pid}\n{rest}", "nothing": "", "rubbish": "\0\0"}[left]
        )
        assert not server.stop()
        assert answer(server.url("postgres"), "select 1") == 1
        assert stranger.poll() is None
        stranger.communicate(b"\n")


def test_jobs_that_start_at_once_share_one_server_and_one_schema(embedded):
    jobs = [start(embedded, "db", "url") for _ in range(3)]
    results = {(*job.communicate(), job.returncode) for job in jobs}
    [(url, errors, code)] = results
    assert (errors, code) == ("", 0)
    assert answer(url.strip(), "select count(*) from loadahead.series") == 0


def test_a_first_start_that_was_killed_leaves_nothing_in_the_way(embedded, home):
    with start(embedded, "db", "url") as job:
        wait_for(lambda: list(home.glob("initdb-*/data/PG_VERSION")))
        kill_family(psutil.Process(job.pid))
    assert answer(embedded.run("db", "url").strip(), "select count(*) from loadahead.series") == 0


@as_root
def test_a_home_that_the_servers_user_cannot_enter_is_explained(embedded, home):
    home.chmod(0o700)
    assert "Set LOADAHEAD_HOME" in embedded.refuse("db", "url")


def test_a_home_that_is_a_file_is_explained(embedded, home):
    (home / "file").touch()
    embedded.settings["LOADAHEAD_HOME"] = str(home / "file")
    assert "set LOADAHEAD_HOME to another folder" in embedded.refuse("db", "url")


# Everything is imported first, because Python itself may lie where only root can read.
AS_ORDINARY_USER = """
import os, pwd
import filelock, platformdirs, encodings.idna, tzdata
from loadahead.database.connection import open_connection
from loadahead.database.embedded import EmbeddedServer

account = pwd.getpwnam("daemon")
os.setgroups([]), os.setgid(account.pw_gid), os.setuid(account.pw_uid)
server = EmbeddedServer()
try:
    open_connection(server.url("postgres")).close()
    print(server.home, server.process().username(), oct(server.home.stat().st_mode & 0o777), sep="|")
finally:
    server.stop()
"""


@as_root
def test_an_ordinary_user_gets_a_private_server_in_their_own_data_folder(home):
    """Run as anyone else, the other tests here show the same."""
    shutil.chown(home, "daemon")
    programs = conda_forge.install(NEWEST_MAJOR, home)
    environment = {"HOME": str(home), "PATH": os.defpath, "LOADAHEAD_POSTGRES_BIN": str(programs)}
    program = [sys.executable, "-c", AS_ORDINARY_USER]
    done = subprocess.run(program, env=environment, cwd="/", capture_output=True, text=True)
    assert done.stdout.strip().split("|") == [f"{home}/.local/share/loadahead", "daemon", "0o700"], done.stderr
