"""What the rows above a header say: titles, named fields, a legend of the columns, a row of units."""

import re
from dataclasses import dataclass
from itertools import pairwise

from loadahead.ingest import header_words as words
from loadahead.ingest.numerals import is_number


@dataclass
class Preamble:
    notes: list[str]  # lines of text, and fields written as "key: value"
    legend: dict[str, str]  # what a header stands for
    above: list[list[str]]  # for each column, the cells that stand above its header, the nearest first


def read_preamble(rows: list[list[str]], headers: list[str]) -> Preamble:
    notes, legend = [], {}
    for cells in rows:
        line = " ".join(filter(None, cells))
        if entry := _legend_entry(line, cells, headers):
            legend[entry[0]] = entry[1]
        else:
            notes.append(line)
        legend |= _legend_in_a_sentence(",".join(cells), headers)
        filled = [cell.strip("#:= ") for cell in cells if cell]
        notes += [f"{key}: {value}" for key, value in pairwise(filled) if _is_key(key) and not _is_key(value)][:50]
    for keys, values in pairwise(rows):
        notes += [f"{key}: {value}" for key, value in _fields_below(keys, values)]
    aligned = [cells for cells in reversed(rows[-10:]) if len(cells) <= len(headers) + 1]
    above = [[cells[i] for cells in aligned if i < len(cells) and cells[i]] for i in range(len(headers))]
    return Preamble(notes, legend, above)


def fields(notes: list[str], keys: words.Words) -> list[tuple[str, str]]:
    """The notes of the form "key: value" whose key holds one of these words."""
    found = (re.fullmatch(r"[#\\/* ]*([^:=：]{1,50}?) ?[:=：] ?(.{1,80})", note) for note in notes)
    return [(match[1], match[2]) for match in found if match and keys.within(match[1])]


def _is_key(cell: str) -> bool:
    return any(keys.make_up(cell) for keys in (words.UNIT_KEY, words.ZONE_KEY, words.MULTIPLIER))


def _fields_below(keys: list[str], values: list[str]) -> list[tuple[str, str]]:
    """A row of keys above a row of values. Either may lack its last cells, or be padded with empty ones."""
    while keys and not keys[-1]:
        keys = keys[:-1]
    is_keys = len(keys) > 1 and all(keys) and not any(map(is_number, keys))
    # Two rows of two cells are more often a key and its value each.
    if not is_keys or any(values[len(keys) :]) or (len(keys) == 2 and not _is_key(keys[1])):
        return []
    return [(key, value) for key, value in zip(keys, values, strict=False) if value]


def _legend_in_a_sentence(line: str, headers: list[str]) -> dict[str, str]:
    """Such as "time in UTC, local_time in Europe/Berlin, t2m in K"."""
    clauses = {header: text for header, text in re.findall(r"(\w+) (in [^,;]+)", line[:600]) if header in headers}
    return clauses if len(clauses) > 1 else {}


def _legend_entry(line: str, cells: list[str], headers: list[str]) -> tuple[str, str] | None:
    """Parse an entry such as "T = air temperature". Without = or :, the line must start with a code in capitals."""
    match = re.match(r"[#* -]*(?:([^=:]{1,40}?) ?[=:]|([A-Z][A-Z\d_]*) (?:- )?) ?(.*[^\W\d]{3}.*)", line[:600])
    header = match and (match[1] or match[2])
    # "Time: UTC" and "Load: kW" are fields that hold for the whole file.
    if not match or header not in headers or sum(cell in headers for cell in cells if cell) > 1:
        return None
    return (header, match[3]) if " " in match[3] or len(header) < 4 else None
