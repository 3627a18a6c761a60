"""From paths to files of bytes: folders, standard input, archives and compression."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from loadahead.errors import InputError

GB = 10**9
LARGEST_FILE = 20 * GB
# Real tables compress about 10 times, and a constant series about 50 times. Files that unpack to less than
# FREE_EXPANSION bytes may have any ratio.
LARGEST_EXPANSION = 250
FREE_EXPANSION = GB // 20
MOST_FILES = 100_000
DEEPEST_NESTING = 3

_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open, b"BZh91AY": bz2.open, b"\xfd7zXZ\0": lzma.open,
}  # fmt: skip
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)
# Hidden files and documents, which are skipped in folders and archives.
_NO_DATA = re.compile(
    r"(^|/)(\.[^/]|~\$|__MACOSX/|(read_?me|licen[cs]e|metadat|thumbs\.db|desktop\.ini)[^/]*$)"
    r"|\.(pdf|md|rst|docx?|rtf|png|jpe?g|toml|ya?ml|md5|sha\d+|log)$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Source:
    """A file that can be read more than once."""

    name: str
    opener: Callable[[], Any]
    packed_size: int  # of the outermost file, against which its expansion is measured

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with named_damage(self.name), self.opener() as stream:
            yield stream

    def start(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def pieces(self, size: int = 1 << 20) -> Iterator[bytes]:
        total = 0
        with self.open() as stream:
            while piece := stream.read(size):
                total += len(piece)
                check_size(self.name, total, self.packed_size)
                yield piece

    def whole(self, limit: int, kind: str) -> bytes:
        """For formats that cannot be read piece by piece."""
        content = bytearray()
        for piece in self.pieces():
            content += piece
            if len(content) > limit:
                raise InputError(
                    f"{self.name}: {kind} may be at most {limit // 10**6} MB. Split it, or save it as CSV."
                )
        return bytes(content)


@contextmanager
def named_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{name} is damaged or cut short ({error}). Download or copy it again.") from None
    except NotImplementedError as error:
        raise InputError(f"{name} cannot be unpacked ({error}). Unpack it first.") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from None


def check_size(name: str, size: int, packed_size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(f"{name} holds more than {LARGEST_FILE // GB} GB, which is the limit. Split it.")
    if size > max(FREE_EXPANSION, LARGEST_EXPANSION * packed_size):
        raise InputError(
            f"{name} expands to more than {LARGEST_EXPANSION} times its size, which no real table does. "
            "If you trust the file, unpack it first."
        )


class Sources(ExitStack):
    """The plain files behind the paths that the user gave. They stay readable until this is closed."""

    def __init__(self, paths: Sequence[str | Source]) -> None:
        super().__init__()
        self.paths = paths
        self.passed_over: list[str] = []
        self._unpacked = self._count = 0

    def find(self) -> list[Source]:
        found: list[Source] = []
        for given in dict.fromkeys(self.paths):
            for source in [given] if isinstance(given, Source) else self._on_disk(given):
                self._unpacked = 0
                found += self._unpack(source, 0)
        if not found:
            raise InputError(f"There is no data file in {', '.join(map(str, self.paths))}.")
        return found

    def seekable(self, source: Source) -> Source:
        with source.open() as stream:
            if type(stream) is io.BufferedReader:
                return source
        return self._spool(source.name, source.pieces(), source.packed_size)

    def _on_disk(self, given: str) -> Iterator[Source]:
        path = Path(given)
        with named_damage(given):
            if given == "-":
                yield self._spool("standard input", iter(partial(sys.stdin.buffer.read, 1 << 20), b""))
            elif path.is_dir():
                for file in sorted(path.rglob("*")):
                    if file.is_file() and self._holds_data(str(file), file.relative_to(path).as_posix()):
                        yield _file(str(file), file)
            elif path.is_file():
                yield _file(given, path)
            else:
                # A pipe can be read only once.
                with path.open("rb") as pipe:
                    yield self._spool(given, iter(partial(pipe.read, 1 << 20), b""))

    def _spool(self, name: str, pieces: Iterator[bytes], packed_size: int | None = None) -> Source:
        path = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="loadahead-"))) / "input"
        with path.open("wb") as file:
            for piece in pieces:
                file.write(piece)
                check_size(name, file.tell(), LARGEST_FILE)
        return Source(name, partial(path.open, "rb"), packed_size or path.stat().st_size)

    def _holds_data(self, name: str, inner_path: str) -> bool:
        if not _NO_DATA.search(inner_path):
            return True
        if not PurePosixPath(inner_path).name.startswith(".") and not inner_path.startswith("."):
            self.passed_over.append(name)
        return False

    def _unpack(self, source: Source, depth: int) -> Iterator[Source]:
        self._count += 1
        if self._count > MOST_FILES:
            raise InputError(f"{source.name}: one import takes at most {MOST_FILES:,} files. Import them in parts.")
        if depth > DEEPEST_NESTING:
            raise InputError(f"{source.name} is packed more than {DEEPEST_NESTING} times over. Unpack it first.")
        start = source.start(512)
        members: Iterator[Source]
        if decompress := next((opener for mark, opener in _DECOMPRESSORS.items() if start.startswith(mark)), None):
            members = iter([Source(source.name, partial(_decompressed, source, decompress), source.packed_size)])
        elif start[:4] in (b"PK\3\4", b"PK\5\6") and not is_workbook(source := self.seekable(source)):
            members = self._zip_members(source)
        elif start[257:262] == b"ustar":
            members = self._tar_members(self.seekable(source))
        else:
            yield self.seekable(source) if start.startswith(b"PAR1") else source
            return
        for member in members:
            yield from self._unpack(member, depth + 1)

    def _zip_members(self, source: Source) -> Iterator[Source]:
        with named_damage(source.name):
            archive = zipfile.ZipFile(_Reopening(source))
        # Reading stops at a member's declared size, so the declared sizes can be trusted.
        self._expand(source, sum(member.file_size for member in archive.infolist()))
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            name = f"{source.name}/{member.filename}"
            if not member.is_dir() and self._holds_data(name, member.filename.removeprefix("./")):
                if member.flag_bits & 1:
                    raise InputError(f"{name} is protected by a password. Unpack it first.")
                yield Source(name, partial(archive.open, member), source.packed_size)

    def _tar_members(self, source: Source) -> Iterator[Source]:
        with named_damage(source.name):
            archive = tarfile.TarFile(fileobj=_Reopening(source))
            members = sorted(archive.getmembers(), key=lambda member: member.name)
        self._expand(source, sum(member.size for member in members))
        for member in members:
            name = f"{source.name}/{member.name}"
            if member.isfile() and self._holds_data(name, member.name.removeprefix("./")):
                yield Source(name, partial(_tar_member, archive, member), source.packed_size)

    def _expand(self, source: Source, size: int) -> None:
        self._unpacked += size
        check_size(source.name, self._unpacked, source.packed_size)


class _Reopening(io.RawIOBase):
    """A file that is open only while it is read, so that thousands of archives need no file descriptor each."""

    def __init__(self, source: Source) -> None:
        self._source, self._position = source, 0

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        with self._source.opener() as file:
            file.seek(self._position)
            self._position = file.seek(offset, whence)
        return self._position

    def read(self, size: int = -1) -> bytes:
        with self._source.opener() as file:
            file.seek(self._position)
            content: bytes = file.read(size)
        self._position += len(content)
        return content


def is_workbook(source: Source) -> bool:
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        return not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.isdisjoint(archive.namelist())


def _file(name: str, path: Path) -> Source:
    size = path.stat().st_size
    check_size(name, size, size)
    return Source(name, partial(path.open, "rb"), size)


@contextmanager
def _decompressed(source: Source, decompress: Callable[[IO[bytes]], Any]) -> Iterator[IO[bytes]]:
    with source.open() as packed, decompress(packed) as stream:
        yield stream


def _tar_member(archive: tarfile.TarFile, member: tarfile.TarInfo) -> IO[bytes]:
    stream = archive.extractfile(member)
    assert stream is not None
    return stream
