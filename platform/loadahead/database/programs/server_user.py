"""The user that the embedded server runs as."""

import os
import subprocess
from pathlib import Path
from typing import Any

# PostgreSQL refuses to run as root.
UNPRIVILEGED_USER = "nobody"


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def run_as_server(program: Path, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
    identity: dict[str, Any] = {}
    if is_root():
        import pwd

        account = pwd.getpwnam(UNPRIVILEGED_USER)
        identity = {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("PG", "LOADAHEAD_"))}
    return subprocess.run(
        [program, *arguments], env=environment | {"LC_ALL": "C"}, cwd=program.anchor, text=True, errors="replace",
        stdin=subprocess.DEVNULL, capture_output=True, start_new_session=True, **identity,
    )  # fmt: skip
