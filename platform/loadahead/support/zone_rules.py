"""Chooses Python's time zone rules. By default Python takes the operating system's, however old they are."""

import re
import sys
import tempfile
import threading
import zoneinfo
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path

from loadahead.support.durations import DAY

# Each offset in seconds, with the time from which it holds.
Offsets = list[tuple[datetime, int]]

SYSTEM_FOLDERS = tuple(map(Path, zoneinfo.TZPATH))
_SECOND = timedelta(seconds=1)
_RELEASE_FILE = "tzdata.zi"
_in_use: list[tuple[Path, str]] = []
_switching = threading.Lock()


def release(folder: Path) -> str:
    """The release of a folder's rules, such as 2026c.

    Later releases sort last. Empty if the folder does not state it.
    """
    for name in (_RELEASE_FILE, "+VERSION"):
        with suppress(OSError), (folder / name).open("rb") as file:
            if found := re.search(rb"\d{4}[a-z]+", file.readline()):
                return found[0].decode()
    return ""


def newest_first(*others: Path) -> list[Path]:
    """These folders of rules, the tzdata package's and the system's, with the newest release first."""
    spec = find_spec("tzdata")
    package = [Path(spec.origin).with_name("zoneinfo")] if spec and spec.origin else []
    return sorted(filter(Path.is_dir, (*others, *package, *SYSTEM_FOLDERS)), key=release, reverse=True)


def folders_in_use() -> list[Path]:
    return [Path(folder) for folder in zoneinfo.TZPATH]


def use(preferred: Path | None = None) -> None:
    """From now on this process reads the rules in that folder, or else the newest."""
    folders = [*([preferred] if preferred else []), *newest_first()]
    releases = [(folder, release(folder)) for folder in folders]
    with _switching:
        if releases != _in_use:
            zoneinfo.reset_tzpath([str(folder) for folder in folders])
            _forget_zones()
            _in_use[:] = releases


def _forget_zones() -> None:
    """Clears the caches of time zones, including those that pandas uses.

    pandas reads each zone again through zoneinfo's pure Python version, and caches it by name. With either cache left,
    a timestamp would show the old rules' hour with the new rules' offset.
    """
    zoneinfo.ZoneInfo.clear_cache()
    if twin := sys.modules.get("zoneinfo._zoneinfo"):
        twin.ZoneInfo.clear_cache()
    getattr(sys.modules.get("pandas._libs.tslibs.timezones"), "dst_cache", {}).clear()


def zone_files(zones: Iterable[str], folders: list[Path]) -> dict[str, bytes]:
    """Each zone's rules, from the first folder that has them."""
    found = {zone: next(filter(Path.is_file, (folder / zone for folder in folders)), None) for zone in zones}
    return {zone: path.read_bytes() for zone, path in found.items() if path}


def adopt(files: Mapping[str, bytes]) -> None:
    """Use the rules that another process uses, perhaps on another machine."""
    if not _in_use or zone_files(files, folders_in_use()) != files:
        same_as_newest = zone_files(files, newest_first()) == files
        use(None if same_as_newest else Path(_folder_of(tuple(files.items())).name))


@cache
def _folder_of(files: tuple[tuple[str, bytes], ...]) -> tempfile.TemporaryDirectory[str]:
    """A temporary folder with these files, which lasts as long as the process."""
    folder = tempfile.TemporaryDirectory(prefix="loadahead-zones-")
    for zone, content in files:
        path = Path(folder.name, zone)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return folder


def is_behind(folder: Path) -> bool:
    return release(folder) < release(newest_first(folder)[0])


def bring_up_to_date(folder: Path) -> None:
    """Copy the newest rules into it, one whole file at a time, since a server may be reading them."""
    sources = newest_first(folder)
    # The release file is written last, so that an interrupted copy is repeated.
    files = zone_files(_zones_in(sources), sources) | {_RELEASE_FILE: f"# version {release(sources[0])}\n".encode()}
    draft = folder / ".draft"
    for name, content in files.items():
        target = folder / name
        if not target.parent.exists():
            target.parent.mkdir(parents=True)
            target.parent.chmod(0o755)
        draft.write_bytes(content)
        draft.chmod(0o644)
        draft.replace(target)


def is_outdated(folder: Path) -> bool:
    """Whether newer rules are installed that change any zone's offsets in the coming year."""
    if not is_behind(folder):
        return False
    sources, now = newest_first(), datetime.now(UTC).replace(microsecond=0)
    newest = zone_files(_zones_in(sources), sources)
    return any(
        content != newest[zone] and offsets(content, now, 366) != offsets(newest[zone], now, 366)
        for zone, content in zone_files(newest, [folder]).items()
    )


def offsets(rules: bytes, start: datetime, days: int) -> Offsets:
    zone = zoneinfo.ZoneInfo.from_file(BytesIO(rules))

    def offset(moment: datetime) -> int:
        return (moment.astimezone(zone).utcoffset() or timedelta(0)) // _SECOND

    found = [(start, offset(start))]
    for day in range(days):
        before, after = start + day * DAY, start + (day + 1) * DAY
        if offset(after) != found[-1][1]:
            while after - before > _SECOND:
                middle = before + (after - before) // _SECOND // 2 * _SECOND
                before, after = (middle, after) if offset(middle) == found[-1][1] else (before, middle)
            found.append((after, offset(after)))
    return found


def _zones_in(folders: list[Path]) -> list[str]:
    """Zones' names start with a capital, unlike the tables and the variants that lie beside them."""
    paths = {path.relative_to(folder) for folder in folders for path in folder.rglob("*") if path.is_file()}
    return sorted(path.as_posix() for path in paths if all(part[0].isupper() for part in path.parts))
