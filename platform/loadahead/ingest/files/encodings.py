"""From bytes in any encoding to UTF-8."""

import codecs
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress

from loadahead.errors import InputError
from loadahead.ingest.files.sources import Source
from loadahead.ingest.header_words import foreign_words

PIECE_BYTES = 1 << 22
LONGEST_LINE = 1 << 20
_OPENING_BYTES = 1 << 14

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
_CODE_PAGES = ("cp1252", "cp932", "gb18030", "cp950", "cp949", "cp1250", "cp1251", "cp1254", "euc_jp", "mac_roman")


def utf8_lines(source: Source, names: Collection[str]) -> Iterator[bytes]:
    """Pieces of whole lines that end in a line feed. `names` are texts that the file is expected to hold."""
    code_page = None
    for piece in _whole_lines(source):
        if not piece.isascii():
            piece = piece.replace(codecs.BOM_UTF8, b"")
            try:
                text = piece.decode(code_page or "utf-8")
            except UnicodeDecodeError:
                code_page = code_page or _code_page(piece, names)
                text = piece.decode(code_page, errors="replace")
            piece = text.encode()
        if b"\0" in piece:
            raise InputError(
                f"{source.name} is not text, or is damaged: it holds zero bytes. "
                "Give a CSV, Excel, Parquet or JSON file."
            )
        yield piece


def text_lines(source: Source) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    lines = (line for piece in utf8_lines(source, ()) for line in io.BytesIO(piece))
    return ((number, line.decode().rstrip("\n")) for number, line in enumerate(lines, 1) if line.strip())


def opening_text(source: Source) -> str:
    """Enough of a file to tell its format, good for ASCII only."""
    start = source.start(_OPENING_BYTES).removeprefix(codecs.BOM_UTF8).lstrip(b"\xff\xfe")
    return _with_line_feeds(start.replace(b"\0", b"")).decode("latin-1").lstrip()


def _whole_lines(source: Source) -> Iterator[bytes]:
    rest = b""
    for piece in _narrowed(source):
        piece = rest + piece
        # A carriage return at the very end may be the first half of a Windows line end.
        end = max(piece.rfind(b"\n"), piece.rfind(b"\r", 0, len(piece) - 2)) + 1
        piece, rest = piece[:end], piece[end:]
        if len(rest) > LONGEST_LINE:
            raise InputError(f"{source.name} has a line of more than 1 MB, so it is not a table.")
        if piece:
            yield _with_line_feeds(piece)
    # Old DOS programs end a file with this mark.
    if rest := rest.rstrip(b"\x1a"):
        yield _with_line_feeds(rest + b"\n")


def _with_line_feeds(piece: bytes) -> bytes:
    if b"\r" not in piece:
        return piece
    return piece.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _narrowed(source: Source) -> Iterator[bytes]:
    """Yield the bytes with UTF-16 and UTF-32 converted to UTF-8, so that every line ends in the same byte."""
    start = source.start(400)
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if not encoding and start.count(0) > len(start) / 4:
        even, odd = start[::2].count(0), start[1::2].count(0)
        encoding = "utf-16-le" if odd > 10 * even else "utf-16-be" if even > 10 * odd else None
    if not encoding:
        yield from source.pieces(PIECE_BYTES)
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for piece in source.pieces(PIECE_BYTES):
            yield decoder.decode(piece).encode()
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        raise InputError(f"{source.name} is damaged {encoding.upper()} text. Save it again as UTF-8.") from None


def _code_page(content: bytes, names: Collection[str]) -> str:
    """Prefer the code page in which expected words appear. A table has too few words for statistics alone."""
    sample = b"\n".join([line for line in content.split(b"\n") if not line.isascii()][:200])
    expected = [word.casefold() for word in (*names, *foreign_words(), "°c", "°f", "m²", "℃") if not word.isascii()]
    scores = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            text = sample.decode(page).casefold()
            scores[page] = sum(len(word) for word in expected if word in text)
    if any(scores.values()) or ("cp1252" in scores and not re.search(rb"[\x80-\xff]{3}", sample)):
        return max(scores, key=lambda page: scores[page])

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(scores)).best()
    return best.encoding if best else "cp1252"
