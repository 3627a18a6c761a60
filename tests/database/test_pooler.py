"""Behind a real PgBouncer, which also plays a server that demands TLS."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from installation import CONFIGURATION, wait_for
from loadahead.database.reader import role_name
from product import Product
from synthetic import load_rows

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
pytestmark = pytest.mark.skipif(not (PGBOUNCER and shutil.which("openssl")), reason="needs pgbouncer and openssl")


@pytest.fixture
def behind_pooler():
    """Gives the same installation under the database name `alias`, over TLS alone."""
    processes = []

    def start(product, mode):
        server, user = urlsplit(product.url), "nobody" if os.geteuid() == 0 else None
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        (folder / "users").write_text(f'"{server.username}" "{server.password}"\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\nalias = host={server.hostname} port={server.port} dbname={server.path[1:]}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\npool_mode = {mode}\n"
            "auth_type = scram-sha-256\nauth_file = users\n"
            "client_tls_sslmode = require\nclient_tls_key_file = key\nclient_tls_cert_file = certificate\n"
        )
        certify = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1 -keyout key -out certificate"
        subprocess.run(certify.split(), cwd=folder, check=True, capture_output=True)
        for path in (folder, *folder.iterdir()) if user else ():
            shutil.chown(path, user)
        processes.append(subprocess.Popen([PGBOUNCER, "--quiet", "pgbouncer.ini"], cwd=folder, user=user))
        wait_for(lambda: listens(port))
        options = f"sslmode=verify-full&sslrootcert={folder / 'certificate'}"
        return Product(
            f"postgresql://{server.username}:{server.password}@127.0.0.1:{port}/alias?{options}", product.folder
        )

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield start
        for process in processes:
            process.kill()
            process.wait()


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.parametrize("mode", ["transaction", "statement"])
def test_a_pooler_that_shares_sessions_is_refused(product, behind_pooler, mode):
    assert "pool_mode = session" in behind_pooler(product, mode).refuse("run")


def test_in_session_mode_jobs_work_and_the_reader_is_named_after_the_real_database(spare, behind_pooler):
    pooled = behind_pooler(spare, "session")
    pooled.run("db", "upgrade")
    pooled.apply(CONFIGURATION)
    pooled.ingest("load", load_rows("2024-01-01", "2024-01-15"))
    pooled.run("nowcast", "--as-of", "2024-01-14T12:00")
    assert spare.value("select count(*) from nowcast_latest") == 6
    reader = urlsplit(pooled.run("db", "url", "--reader").strip())
    assert (reader.username, reader.path) == (role_name(urlsplit(spare.url).path[1:]), "/alias")


def test_users_own_tables_and_views_are_restored_over_tls(product, spare, behind_pooler):
    product.sql("""
        create table public.tariff as select 0.25::float as price;
        create view public.cost as select price, (select count(*) from load) as readings from public.tariff
    """)
    product.run("db", "backup", product.folder / "backup.zip")
    restored = behind_pooler(spare, "session").attempt("db", "restore", product.folder / "backup.zip")
    assert (restored.exit_code, restored.stderr) == (0, "")
    assert spare.sql("table public.cost").values.tolist() == [[0.25, 0]]
