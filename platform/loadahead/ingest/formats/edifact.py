"""The syntax of UN/EDIFACT (ISO 9735): segments of elements, which have components."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from loadahead.errors import InputError
from loadahead.ingest.files.sheet import LARGEST_DOCUMENT
from loadahead.ingest.files.sources import Source

# As a UNA segment lists them: between components, between elements, the decimal mark, the release character,
# a spare one, and the end of a segment.
_USUAL_MARKS = ":+.? '"
# Private-use characters that replace escaped separators while the text is split.
_STAND_INS = "\ue000\ue001\ue002\ue003"
_LONGEST_SEGMENT = 100_000


class Segment(NamedTuple):
    number: int  # from 1; messages give it as the line, since a whole file is often one line
    elements: list[list[str]]  # the first is the tag

    @property
    def tag(self) -> str:
        return self.elements[0][0]

    def element(self, position: int) -> list[str]:
        return self.elements[position] if position < len(self.elements) else []

    def part(self, position: int, component: int = 0) -> str:
        """An omitted component is returned as an empty string."""
        element = self.element(position)
        return element[component] if component < len(element) else ""


def is_edifact(opening: str) -> bool:
    return bool(
        re.match(r"UNA[^\w\s]{2}[.,][^\w].[^\w ]\s*UN[BGH]|UNB\+(UNO|IAT)[A-Z]|UNH\+[^+']*\+[A-Z]{6}:", opening)
    )


def segments(source: Source) -> Iterator[Segment]:
    """A last segment that was cut short is left out."""
    text = _text(source)
    has_advice = text.startswith("UNA")
    component, element, _, release, _, end = list(text[3:9] if has_advice else _USUAL_MARKS)
    text = text[9 * has_advice :]
    # Line breaks may appear anywhere and are ignored, unless the line break is the segment terminator.
    text = text.replace("\n", "") if end != "\n" else text
    released = dict(zip((release, component, element, end), _STAND_INS, strict=True)) if release != " " else {}
    for mark, stand_in in released.items():
        text = text.replace(release + mark, stand_in)
    restored = str.maketrans({stand_in: mark for mark, stand_in in released.items()})

    start, number = 0, int(has_advice)
    while (stop := text.find(end, start)) >= 0:
        number += 1
        if stop - start > _LONGEST_SEGMENT:
            raise InputError(f"{source.name}, line {number}: the EDIFACT segment does not end. Download it again.")
        parts = [part.split(component) for part in text[start:stop].split(element)]
        yield Segment(number, [[cell.strip().translate(restored) for cell in part] for part in parts])
        start = stop + 1


def _text(source: Source) -> str:
    content = source.whole(LARGEST_DOCUMENT, "an EDIFACT file")
    try:
        # This tells UTF-8 from the UTF-16 in which an editor may have saved it.
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return re.sub(r"\r\n?", "\n", text).lstrip()
