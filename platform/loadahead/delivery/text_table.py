"""Rows as a table for people."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from rich.cells import cell_len

GUTTER = "  "
NARROWEST_WRAP = 30


def table_lines(
    headers: Sequence[str], rows: Iterable[Sequence[Any]], numeric: Sequence[bool], width: int | None = None
) -> Iterator[str]:
    """Numeric columns are aligned to the right. With `width`, text in the last column is wrapped to fit."""
    cells = [[_rounded(value) for value in row] for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    indent = sum(widths[:-1]) + len(GUTTER) * (len(widths) - 1)
    wraps = width is not None and NARROWEST_WRAP <= width - indent < widths[-1]
    if width and wraps:
        widths[-1] = width - indent
    cells.insert(1, ["-" * size for size in widths])
    for row in cells:
        last, *continued = (wraps and textwrap.wrap(row[-1], widths[-1])) or row[-1:] or [""]
        yield GUTTER.join(map(_padded, [*row[:-1], last], widths, numeric)).rstrip()
        yield from (" " * indent + text for text in continued)


def exact_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else value.isoformat() if isinstance(value, date) else str(value)


def _padded(text: str, width: int, to_the_right: bool) -> str:
    padding = " " * (width - cell_len(text))
    return padding + text if to_the_right else text + padding


def _rounded(value: Any) -> str:
    # A numeric with no decimals, such as a sum of counts, is a whole number.
    if isinstance(value, Decimal) and value.is_finite() and int(value.as_tuple().exponent) < 0:
        return f"{float(value):.2g}" if 0 < abs(value) < 0.01 else f"{value:.2f}"
    if isinstance(value, float):
        return f"{value:.2g}" if 0 < abs(value) < 0.01 else f"{value:.2f}"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    # Control characters in a name would break the table, or send commands to the terminal.
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], exact_text(value))
