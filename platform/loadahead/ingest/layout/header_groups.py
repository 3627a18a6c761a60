"""Headers that are the same, and are told apart only by the row above them."""

from collections import defaultdict

from loadahead.ingest import header_words as words
from loadahead.ingest.numerals import is_number
from loadahead.ingest.request import VARIABLES
from loadahead.ingest.units import unit_alone


def with_groups(headers: list[str], above: list[str]) -> list[str]:
    """Prefix each header with the cell above it, as in "North Load", if that is needed to tell headers apart."""
    if len(above) > len(headers) or any(map(is_number, above)) or any(map(_is_unit, above)):
        return headers
    groups = above + [""] * (len(headers) - len(above))
    seen = defaultdict(set)
    for header, group in zip(headers[1:], groups[1:], strict=True):
        if header and group:
            seen[header].add(group)
    if all(len(own) == 1 for own in seen.values()):
        return headers
    return [
        f"{group} {header}" if header and group and i and not words.TIME.within(header) else header
        for i, (header, group) in enumerate(zip(headers, groups, strict=True))
    ]


def _is_unit(cell: str) -> bool:
    return len(cell) > 1 and any(unit_alone(cell, variable) for variable in VARIABLES)
