"""Refusing a configuration that is so deep or large that parsing it would take minutes and gigabytes.

The limits on depth and values also apply to a dict that is given to the Python client.
"""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from loadahead.errors import InputError

# The file's bytes, the values in it, and the values once each series has a copy of [defaults]. Each limit is several
# times what 10,000 series and their stations need.
LARGEST_FILE = 10 * 10**6
MOST_VALUES = 1_000_000
MOST_STORED_VALUES = 2_000_000
# The deepest key, series.NAME.regions.NAME.stations, is at level 5. A model's settings may go further.
DEEPEST = 20
# The most characters in one string, or entries in one list or table.
LONGEST = 100_000
# The TOML reader takes about a kilobyte for each table, and far less for a value.
_VALUES_IN_A_TABLE = 4

TOO_LARGE = "is too large for a configuration. Check that it is the right one, and put what series share in [defaults]."
_TOO_DEEP = f"this is nested more than {DEEPEST} deep, which no key needs. Look for repeated brackets or dots."
# Strings and comments are matched only so that the marks inside them are skipped.
_MARKS = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+"
    r"|(?P<mark>[\[\]{}.,=])"
    r"|(?<![\w+-])(?P<endless>[\w+-]{1000})",
    re.DOTALL,
)


def check_text(text: str, source: str) -> None:
    """Estimate the size from brackets, dots and commas, before parsing.

    The TOML reader's time and memory grow with the square of the number of dots in a key.
    """
    depth = dots = values = 0
    for match in _MARKS.finditer(text):
        if match["endless"]:
            raise InputError(f"{source}, line {_line_of(match)}: this word or number is far too long. Correct it.")
        if not (mark := match["mark"]):
            continue
        depth += (mark in "[{") - (mark in "]}")
        dots = dots + 1 if mark == "." else 0
        values += _VALUES_IN_A_TABLE if mark in "[." else mark in ",={"
        if depth < 0:
            return  # The TOML reader will report this mistake.
        if max(depth, dots) > DEEPEST:
            raise InputError(f"{source}, line {_line_of(match)}: {_TOO_DEEP}")
        if values > MOST_VALUES:
            raise InputError(f"{source} {TOO_LARGE}")


def check_document(document: Mapping[str, Any], source: str) -> None:
    """Check a parsed file or a user's dict, which may even contain itself. Defaults count once for each series."""
    tables, count = document.get("series"), 0
    copies = len(tables) if isinstance(tables, dict) else 1
    for place, value in _values(document, ()):
        if problem := _TOO_DEEP if len(place) > DEEPEST else _problem(value):
            where = ".".join(str(key)[:60] for key in place[:5])
            raise InputError(": ".join(filter(None, (source, where, problem))))
        count += max(copies, 1) if place[:1] == ("defaults",) else 1
        if count > MOST_STORED_VALUES:
            raise InputError(
                f"{source} has more than {MOST_STORED_VALUES:,} values, counting [defaults] once for each series. "
                "Shorten the longest lists, or give them only to the series that need them."
            )


def _line_of(match: re.Match[str]) -> int:
    return match.string.count("\n", 0, match.start()) + 1


def _values(value: Any, place: tuple[Any, ...]) -> Iterator[tuple[tuple[Any, ...], Any]]:
    yield place, value
    if isinstance(value, Mapping | list | tuple):
        for key, inner in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _values(inner, (*place, key))


def _problem(value: Any) -> str | None:
    if isinstance(value, float) and not math.isfinite(value):
        return f"this must be a finite number, not {value}."
    if isinstance(value, int) and value.bit_length() > 64:
        return "this number is too large. Check its digits."
    if isinstance(value, dict) and any(isinstance(key, str) and len(key) > LONGEST for key in value):
        return f"a key here has more than {LONGEST:,} characters. Shorten it."
    if isinstance(value, str | dict | list | tuple) and len(value) > LONGEST:
        return f"this has more than {LONGEST:,} {'characters' if isinstance(value, str) else 'entries'}. Shorten it."
    return None
