"""XML as a stream of elements. No tree is built, no entity is expanded and nothing is fetched."""

from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

from loadahead.errors import InputError
from loadahead.ingest.files.sources import Source

LARGEST_XML = 10**9
_DEEPEST = 100
_LONGEST_TEXT = 1 << 20
_PIECE_BYTES = 1 << 16


class Element(NamedTuple):
    """Tag and attribute names have no namespace."""

    tag: str
    parents: tuple[str, ...]
    attributes: dict[str, str]
    text: str
    line: int

    @property
    def parent(self) -> str:
        return self.parents[-1] if self.parents else ""


def elements(source: Source) -> Iterator[Element]:
    """Each element as it closes, so its children come before it."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    collector = _Collector(source.name)
    parser = DefusedXMLParser(target=collector, forbid_entities=True, forbid_external=True)
    collector.expat, size, unclosed = parser.parser, 0, 0
    try:
        for piece in source.pieces(_PIECE_BYTES):
            # Blank lines before the declaration are an error in XML, and common in saved replies.
            parser.feed(piece if size else piece.lstrip(b" \t\r\n"))
            size, unclosed = size + len(piece), 0 if collector.closed else unclosed + len(piece)
            if size > LARGEST_XML or unclosed > _LONGEST_TEXT:
                raise InputError(f"{source.name}: XML may be at most 1 GB, and one element's text 1 MB. Split it.")
            yield from collector.take()
        parser.close()
    except DefusedXmlException:
        raise InputError(f"{source.name} declares XML entities, which are never read. Remove its DOCTYPE.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{source.name} is not well-formed XML ({error}). Download it again.") from None
    yield from collector.take()


class _Collector:
    def __init__(self, name: str) -> None:
        self.name = name
        self.expat: Any = None
        self.closed: list[Element] = []
        self._tags: tuple[str, ...] = ()
        self._open: list[tuple[dict[str, str], int]] = []  # the attributes and the line of each
        self._text: list[str] = []

    def take(self) -> list[Element]:
        closed, self.closed = self.closed, []
        return closed

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) == _DEEPEST:
            raise InputError(f"{self.name} nests more than {_DEEPEST} XML elements, which no data file does.")
        self._tags, self._text = (*self._tags, tag.rpartition("}")[2]), []
        plain = {name.rpartition("}")[2]: value for name, value in attributes.items()} if attributes else attributes
        self._open.append((plain, self.expat.CurrentLineNumber))

    def data(self, text: str) -> None:
        self._text.append(text)

    def end(self, tag: str) -> None:
        (attributes, line), own, self._tags = self._open.pop(), self._tags[-1], self._tags[:-1]
        self.closed.append(Element(own, self._tags, attributes, "".join(self._text).strip(), line))
        self._text = []

    def close(self) -> None:
        pass
