"""Installs conda-forge's PostgreSQL, and prints each increment of progress as a fraction.

It runs as a separate process, since its event loop, threads and umask must not affect a user's program.
"""

import asyncio
import sys
from itertools import count
from pathlib import Path

from rattler import Client, Config, Gateway, VirtualPackage, install, solve
from rattler.install import InstallerReporter

CHANNEL = "conda-forge"
SOLVE_SECONDS = 120
REQUEST_SECONDS = 900


class _Reporter(InstallerReporter):
    """Reports only the download, which takes nearly all of the time."""

    def __init__(self, total_bytes: int) -> None:
        self._total_bytes = total_bytes
        self._received: dict[int, int] = {}
        self._tokens = count()

    def on_download_start(self, cache_entry: int) -> int:
        return next(self._tokens)

    def on_download_progress(self, download_idx: int, progress: int, total: int | None) -> None:
        before, self._received[download_idx] = self._received.get(download_idx, 0), progress
        sys.stdout.write(f"{(progress - before) / self._total_bytes}\n")
        sys.stdout.flush()


async def _download(major: str, work: Path, target: Path) -> None:
    """Install into work/prefix, with the paths that will be right once that folder is renamed to `target`."""
    # rattler's own configuration can name a mirror or a proxy.
    config = Config.load_from_default_locations("rattler")
    client = Client.from_config(config, max_retries=1, timeout=REQUEST_SECONDS)
    gateway = Gateway(work / "index", client=client)
    solving = solve([CHANNEL], [f"postgresql {major}.*"], gateway, virtual_packages=VirtualPackage.detect())
    packages = await asyncio.wait_for(solving, SOLVE_SECONDS)
    await install(
        packages, work / "prefix", cache_dir=work / "packages", client=client, execute_link_scripts=False,
        reporter=_Reporter(sum(package.size or 1 for package in packages)), alternative_target_prefix=target,
    )  # fmt: skip


if __name__ == "__main__":
    try:
        asyncio.run(_download(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])))
    except TimeoutError:
        sys.exit(f"no answer in {SOLVE_SECONDS} s")
    except Exception as error:
        sys.exit(str(error))
