"""Inspecting a folder of PostgreSQL's programs: its contents, version and time zone files."""

import re
import shutil
from contextlib import suppress
from functools import cache
from pathlib import Path

from loadahead.database.programs.server_user import run_as_server

OLDEST_MAJOR = 15
NEWEST_MAJOR = 18
SERVER_PROGRAMS = ("postgres", "initdb", "pg_ctl")


def program_in(folder: Path, name: str) -> str | None:
    return shutil.which(folder / name) or shutil.which(folder / f"{name}.exe")


def has_server(folder: Path) -> bool:
    return all(program_in(folder, name) for name in SERVER_PROGRAMS)


def server_major(folder: Path) -> int | None:
    """The major version, if the server's user can run a server from that folder."""
    with suppress(OSError):
        if has_server(folder):
            found = re.search(r"\(PostgreSQL\) (\d+)", run_as_server(folder / "postgres", "--version").stdout)
            return int(found[1]) if found else None
    return None


@cache
def zone_folder(folder: Path) -> Path | None:
    """Where that server reads its time zone rules. This is fixed when it is built."""
    with suppress(OSError, ValueError):
        shared, options = run_as_server(folder / "pg_config", "--sharedir", "--configure").stdout.splitlines()
        system = re.search(r"--with-system-tzdata=([^']+)", options)
        return Path(system[1]) if system else Path(shared, "timezone")
    # Some distributions keep pg_config in a package for developers.
    usual = [*folder.parent.glob("share/**/timezone"), folder.parent / "share/zoneinfo", Path("/usr/share/zoneinfo")]
    return next(filter(Path.is_dir, usual), None)
