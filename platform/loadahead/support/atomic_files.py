"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from loadahead.errors import InputError


def check_writable(path: Path) -> None:
    """Lets a long job fail before its work and not after."""
    folder = path.resolve().parent
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {path}: its folder is missing or read-only. Choose another path.")


@contextmanager
def alone_in_folder(path: Path) -> Iterator[None]:
    """Lets one writer at a time into the folder.

    It locks the folder itself if possible, since a lock file left by root would block other users.
    """
    check_writable(path)
    folder = path.resolve().parent
    with ExitStack() as held:
        try:
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            held.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        except (ImportError, OSError):  # Windows, and some network file systems.
            from filelock import FileLock

            held.enter_context(FileLock(folder / ".loadahead-backup.lock", mode=0o666))
        yield


@contextmanager
def replacing(path: Path, private: bool = False) -> Iterator[BinaryIO]:
    """Opens a file that replaces `path` once it is complete. A pipe or a device is written directly.

    Only its owner can read a `private` file. Its draft has a fixed name, so that drafts of killed jobs do not pile up.
    The caller must therefore keep other writers away from that path.
    """
    if path.exists() and not path.is_file():
        with path.open("wb") as stream:
            yield stream
        return
    check_writable(path)
    target = path.resolve()
    draft = target.with_name(f".{target.name}.part" if private else f".loadahead-{os.urandom(6).hex()}.part")
    try:
        draft.unlink(missing_ok=True)
        with open(draft, "xb", opener=partial(os.open, mode=0o600 if private else 0o666)) as stream:
            if private:
                _give_to_folders_owner(stream, target.parent)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists() and not private:
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _give_to_folders_owner(stream: BinaryIO, folder: Path) -> None:
    """What root writes into a user's folder must stay readable for that user's own jobs."""
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        with suppress(OSError):
            os.fchown(stream.fileno(), folder.stat().st_uid, folder.stat().st_gid)
