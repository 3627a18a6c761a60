"""The embedded PostgreSQL server, which lives in LOADAHEAD_HOME and listens on loopback only."""

import json
import os
import secrets
import shutil
import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from loadahead.database.programs.choice import is_own, server_programs
from loadahead.database.programs.installation import has_server, zone_folder
from loadahead.database.programs.server_user import UNPRIVILEGED_USER, is_root, run_as_server
from loadahead.errors import DatabaseError
from loadahead.support import zone_rules

OWNER = "loadahead"
# Outside root's home folder, which the server's user cannot enter.
ROOT_HOME = Path("/var/lib/loadahead")
START_ATTEMPTS = 5
STOP_SECONDS = 60
# A server log that exceeds the first size is cut to the second, keeping its newest lines.
LARGEST_LOG_BYTES = 10_000_000
KEPT_LOG_BYTES = 1_000_000

SETTINGS = """
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
timezone = 'UTC'
shared_buffers = 256MB
max_wal_size = 2GB
random_page_cost = 1.1
jit = off
# Parallel plans need shared memory, of which containers often have too little.
max_parallel_workers_per_gather = 0
# A failed statement may hold a password or a user's data.
log_min_error_statement = panic
log_checkpoints = off
"""


def default_home() -> Path:
    if chosen := os.environ.get("LOADAHEAD_HOME"):
        return Path(chosen).expanduser().absolute()
    if is_root():
        return ROOT_HOME
    from platformdirs import user_data_path

    return user_data_path("loadahead", appauthor=False)


class EmbeddedServer:
    def __init__(self, home: Path | None = None) -> None:
        self.home = home or default_home()
        self.data = self.home / "postgres"
        self.log = self.data / "server.log"
        self._access_file = self.home / "access.json"

    def url(self, database: str = "loadahead") -> str:
        """The owner's URL. Creates and starts the server if needed, and makes Python use its time zone rules."""
        try:
            if (programs := self._serving_programs()) is None:
                with self._exclusively():
                    programs = self._serving_programs() or self._set_up()
            self._share_zone_rules(programs)
            self._trim_log()
            return self.last_url(database)
        except OSError as error:
            raise DatabaseError(
                f"Cannot use {error.filename or self.home} for the embedded database: {error.strerror or error}. "
                "Fix that, or set LOADAHEAD_HOME to another folder."
            ) from None

    def last_url(self, database: str) -> str:
        """The owner's URL as of the last start. It starts nothing."""
        access = json.loads(self._access_file.read_text())
        return f"postgresql://{OWNER}:{access['password']}@127.0.0.1:{access['port']}/{database}"

    def stop(self) -> bool:
        """Stop the server, and return whether it was running."""
        if self.process() is None:
            return False
        with self._exclusively():
            self._stop()
        return True

    def last_programs(self) -> Path | None:
        """The folder of programs that it was last started with."""
        with suppress(OSError, ValueError, KeyError):
            return Path(json.loads(self._access_file.read_text())["programs"])
        return None

    def process(self) -> psutil.Process | None:
        """The server's process. After a crash or a reboot, the pid file may name no process, or an unrelated one."""
        try:
            process = psutil.Process(int(self._pid_file_lines()[0]))
            words = process.cmdline()
            ours = "-D" in words and self.data.samefile(words[words.index("-D") + 1])
            return process if ours and process.status() != psutil.STATUS_ZOMBIE else None
        except (IndexError, ValueError, OSError, psutil.Error):
            return None

    def _serving_programs(self) -> Path | None:
        """The programs of the server, if it is ready. A server whose programs were deleted cannot load libraries."""
        programs = self._running_programs()
        return programs if programs and self._is_ready() and has_server(programs) else None

    def _running_programs(self) -> Path | None:
        with suppress(psutil.Error, IndexError):
            if process := self.process():
                named = Path(process.cmdline()[0])
                return (named if named.is_absolute() else Path(process.exe())).parent
        return None

    def _set_up(self) -> Path:
        if (running := self._running_programs()) and has_server(running):
            while self.process() and not self._is_ready():
                time.sleep(0.1)
            if self._is_ready():
                return running
        self._require_access()
        programs = server_programs(self.home, self._major(), self.last_programs() if self.data.exists() else None)
        self._stop()
        if not self.data.exists():
            self._initialise(programs)
        self._start(programs)
        return programs

    def _major(self) -> int | None:
        if not self.data.exists():
            return None
        stated = (self.data / "PG_VERSION").read_text(errors="replace").strip()
        if not stated.isdecimal():
            raise DatabaseError(
                f"The embedded database in {self.data} is damaged: PG_VERSION holds no version. "
                "Set LOADAHEAD_HOME to a new folder, and restore a backup."
            )
        return int(stated)

    def _share_zone_rules(self, programs: Path) -> None:
        """Make Python read the same time zone files as the server. Files that Loadahead installed are updated first.

        Each session reads the files anew, so the server need not restart.
        """
        folder = zone_folder(programs)
        if folder and zone_rules.is_behind(folder) and is_own(folder, self.home):
            from filelock import FileLock

            # If the update fails, both still use the same rules, and `health` reports any that are too old.
            with suppress(OSError), FileLock(folder.with_suffix(".lock")):
                if zone_rules.is_behind(folder):
                    zone_rules.bring_up_to_date(folder)
        zone_rules.use(folder)

    def _stop(self) -> None:
        """Sends the signal for a fast shutdown, since pg_ctl may have been deleted. Windows has no such signal."""
        if (process := self.process()) is None:
            return
        if sys.platform == "win32":
            run_as_server(Path(process.exe()).with_name("pg_ctl"), "stop", "--pgdata", self.data, "--mode", "fast")
        else:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGINT)
        deadline = time.monotonic() + STOP_SECONDS
        while self.process():
            if time.monotonic() > deadline:
                raise DatabaseError(f"The embedded database did not stop in {STOP_SECONDS} s. Its log is {self.log}.")
            time.sleep(0.02)

    def _trim_log(self) -> None:
        """Cut in place, since the server keeps the file open and appends to it. Windows may not allow that."""
        with suppress(OSError):
            if self.log.lstat().st_size > LARGEST_LOG_BYTES:
                with self._exclusively(), self.log.open("a+b") as log:
                    log.seek(-KEPT_LOG_BYTES, os.SEEK_END)
                    newest = log.read().partition(b"\n")[2]
                    log.truncate(0)
                    log.write(newest)

    def _is_ready(self) -> bool:
        return self.process() is not None and self._pid_file_lines()[7:8] == ["ready"]

    def _pid_file_lines(self) -> list[str]:
        try:
            return [line.strip() for line in (self.data / "postmaster.pid").read_text().splitlines()]
        except OSError:
            return []

    @contextmanager
    def _exclusively(self) -> Iterator[None]:
        from filelock import FileLock

        if not self.home.exists():
            self.home.mkdir(parents=True, exist_ok=True)
            self.home.chmod(0o711 if is_root() else 0o700)
        with FileLock(self.home / "server.lock"):
            yield

    def _initialise(self, programs: Path) -> None:
        # Built in a temporary folder and renamed, so that an interrupted first start leaves no partial data folder.
        for abandoned in self.home.glob("initdb-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        staging = self.home / f"initdb-{secrets.token_hex(4)}"
        staging.mkdir(mode=0o700)
        password = secrets.token_hex(20)
        (staging / "password").write_text(password)
        if is_root():
            shutil.chown(staging, UNPRIVILEGED_USER)
            shutil.chown(staging / "password", UNPRIVILEGED_USER)
        done = run_as_server(
            programs / "initdb", "--pgdata", staging / "data", "--username", OWNER, "--pwfile", staging / "password",
            "--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", "C",
        )  # fmt: skip
        if done.returncode:
            shutil.rmtree(staging)
            raise DatabaseError(f"Cannot create the embedded database in {self.home}: {_last_lines(done.stderr)}")
        with (staging / "data" / "postgresql.conf").open("a") as settings:
            settings.write(SETTINGS)
        self._save_access({"password": password, "port": 0, "programs": str(programs)})
        (staging / "data").rename(self.data)
        shutil.rmtree(staging)

    def _start(self, programs: Path) -> None:
        log = self.log
        for attempt in range(START_ATTEMPTS):
            while self.process() and not self._is_ready():
                time.sleep(0.1)
            if self._is_ready():
                return
            (self.data / "postmaster.pid").unlink(missing_ok=True)
            access = json.loads(self._access_file.read_text())
            access["port"] = _free_port(preferred=access["port"])
            self._save_access(access | {"programs": str(programs)})
            done = run_as_server(
                programs / "pg_ctl", "start", "--pgdata", self.data, "--log", log, "--wait", "--timeout", "600",
                "--options", f"-p {access['port']}",
            )  # fmt: skip
            if done.returncode == 0:
                return
            # The port may have been taken meanwhile, or a killed server's backends may still be exiting.
            time.sleep(0.5 * attempt)
        reason = log.read_text(errors="replace") if log.exists() else done.stderr
        raise DatabaseError(f"The embedded database did not start: {_last_lines(reason)} The full log is {log}.")

    def _save_access(self, access: dict[str, Any]) -> None:
        draft = self._access_file.with_suffix(".new")
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
            json.dump(access, file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._access_file)

    def _require_access(self) -> None:
        if is_root() and run_as_server(Path("/bin/sh"), "-c", 'test -x "$0"', self.home).returncode:
            raise DatabaseError(
                f"The embedded database cannot run in {self.home}. Under root it runs as {UNPRIVILEGED_USER}, who must "
                f"be able to enter that folder and its parents. Set LOADAHEAD_HOME to one such as {ROOT_HOME}."
            )


def _free_port(preferred: int) -> int:
    """The last port if it is free, so that saved BI connections keep working."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", preferred))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _last_lines(text: str) -> str:
    return " ".join(" ".join(text.strip().splitlines()[-3:]).split())
