"""Finding the header in a sheet, and what each column holds."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise

from loadahead.errors import InputError
from loadahead.ingest import words
from loadahead.ingest.numerals import is_missing, is_number
from loadahead.ingest.sheet import MOST_COLUMNS, Block, Row, Sheet
from loadahead.ingest.stamps import is_stamp, number_style, parse_clock
from loadahead.ingest.units import unit_in
from loadahead.ingest.zones import ZONE_PATTERN

_SAMPLE_CELLS = 40
_TIME_NUMBER = re.compile(r"(19|20)\d\d|[2-7]\d{4}([.,]\d+)?|\d{8,19}(\.\d+)?")


class NoTable(InputError):
    """A sheet holds no dated rows."""


class NoRows(NoTable):
    """A sheet holds nothing, or only a header."""


@dataclass(eq=False)
class Column:
    index: int
    header: str
    cells: list[str]  # from the first rows
    role: str | None = None  # as --column gave it

    def __str__(self) -> str:
        return repr(self.header)

    @cached_property
    def sample(self) -> list[str]:
        present = [cell for cell in self.cells if not is_missing(cell)]
        return present[:: len(present) // _SAMPLE_CELLS + 1]

    @cached_property
    def number_style(self) -> str | None:
        return number_style(self.sample)

    @cached_property
    def content(self) -> str:
        """What most of its cells are: stamp, number, clock, zone or text. Or empty."""
        tests: dict[str, Callable[[str], object]] = {
            "zone": lambda cell: re.fullmatch(ZONE_PATTERN, cell) and not is_number(cell),
            "stamp": lambda cell: is_stamp(cell) and not (is_number(cell) and self._holds_plain_numbers),
            "number": is_number,
            "clock": parse_clock,
        }
        if not self.sample:
            return "empty"
        shares = {
            kind: sum(bool(test(cell)) for cell in self.sample) / len(self.sample) for kind, test in tests.items()
        }
        return next((kind for kind, share in shares.items() if share >= 0.5), "text")

    @property
    def is_filled(self) -> bool:
        return sum(not is_missing(cell) for cell in self.cells) >= len(self.cells) / 2

    @property
    def _holds_plain_numbers(self) -> bool:
        named = self.role or words.TIME.within(self.header) or words.ISSUE.within(self.header) or not self.index
        return not named or self.number_style is not None


@dataclass
class Table:
    name: str
    columns: list[Column]
    notes: list[str]  # the lines above the header
    read: Callable[[], Iterator[Block]]
    delimiter: str | None = None
    decimal: str | None = None
    melted: bool = False
    _start: list[Block] = field(default_factory=list)

    def blocks(self) -> Iterator[Block]:
        """Several questions are put to the first block, and most files have no other, so it is kept."""
        if not self._start:
            self._start = list(islice(self.read(), 2))
        yield from self._start
        if len(self._start) > 1:
            yield from islice(self.read(), 2, None)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.name}: {problem}")

    def listing(self, columns: list[Column] | None = None) -> str:
        shown = [str(column) for column in columns or self.columns]
        return ", ".join(shown[:12]) + (f" and {len(shown) - 12} more" if len(shown) > 12 else "")

    def find(self, header: str) -> Column | None:
        """By its whole header, or failing that without regard to case, punctuation or what is in brackets."""
        for form in (str, words.plain, words.bare):
            wanted = header if form is str else words.plain(header)
            if wanted and (found := [column for column in self.columns if form(column.header) == wanted]):
                if len(found) > 1:
                    raise self.error(f"{header!r} fits several columns: {self.listing(found)}. Rename or name one.")
                return found[0]
        return None


def find_table(sheet: Sheet) -> Table:
    rows = [(line, [" ".join(cell.split()) for cell in cells]) for line, cells in sheet.head]
    rows = [row for row in rows if any(row[1])]
    if not rows:
        raise NoRows(f"{sheet.name} is empty.")
    if max(len(cells) for _, cells in rows) > MOST_COLUMNS:
        raise InputError(f"{sheet.name} has more than {MOST_COLUMNS:,} columns, which is the limit. Split it.")
    dated = [_is_dated(cells) for _, cells in rows]
    if not any(dated) and len(rows) == 1 and _names_time(rows[0][1]):
        raise NoRows(f"{sheet.name} has a header but no rows.")
    if not any(dated):
        raise NoTable(
            f"{sheet.name} has no rows with a date and a value. It starts with {', '.join(rows[0][1])[:100]!r}. "
            "Write each row's date like 2024-07-31, in a column of its own."
        )
    position = 0 if sheet.has_header else _header_position(rows, dated)
    if position is None:
        start = dated.index(True)
        after, notes = rows[start][0] - 1, rows[:start]
        headers = [str(number + 1) for number in range(len(rows[start][1]))]
    else:
        start, notes = position + 1, rows[:position]
        headers = [rows[position][1][0].lstrip("# "), *rows[position][1][1:]]
        while not sheet.has_header and not dated[start] and _continues_header(headers, rows[start][1]):
            below = rows[start][1] + [""] * len(headers)
            headers = [f"{a} ({b.strip('()[]')})" if a and b else a or b for a, b in zip(headers, below, strict=False)]
            start += 1
        after = rows[start][0] - 1
    body = [cells for (_, cells), is_data in zip(rows[start:], dated[start:], strict=True) if is_data]
    columns = [
        Column(i, header or str(i + 1), [cells[i] if i < len(cells) else "" for cells in body])
        for i, header in enumerate(headers)
    ]
    return Table(
        sheet.name, columns, _notes(notes), lambda: sheet.blocks(after, len(columns)), sheet.delimiter, sheet.decimal
    )


def _is_dated(cells: list[str]) -> bool:
    if len(cells) < 2 or cells[0].startswith("#"):
        return False
    if any(is_stamp(cell) for cell in cells[:40] if not cell.isdigit()) or is_stamp(cells[-1]):
        return True
    return any(map(_TIME_NUMBER.fullmatch, cells)) and not _names_time(cells)


def _names_time(cells: list[str]) -> bool:
    return any(words.TIME.within(cell) and not words.ZONE.within(cell) and len(cell) < 60 for cell in cells[:40])


def _continues_header(headers: list[str], cells: list[str]) -> bool:
    """A row of units, or the lower half of the headers."""
    if len(cells) < 2 or cells[0].startswith("#") or any(map(is_number, cells)):
        return False
    has_unit = any(unit_in(cell, "load") or re.search(r"[(\[°%/]|\bdeg", cell) for cell in cells)
    return has_unit or not all(headers) or not all(cells)


def _header_position(rows: list[Row], dated: list[bool]) -> int | None:
    """Of the rows that data follow, the one most like a header. None if the data have no header."""
    scores = {}
    for i, (_, cells) in enumerate(rows):
        following = dated[i + 1 : i + 5]
        if dated[i] or len(cells) < 2 or True not in following:
            continue
        first = i + 1 + following.index(True)
        filled = sum(map(bool, cells)) + (not cells[0])
        wanted = sum(map(bool, rows[first][1]))
        # Text that follows readings is a bad row or the header again, and those readings must not pass for a title.
        position, _ = _shape(rows[first][1])
        if any(dated[j] and _shape(rows[j][1]) == (position, True) for j in range(i)):
            break
        if filled > 1 and filled >= wanted / 2:
            run = sum(dated[first : first + 3])
            has_numbers = sum(map(is_number, cells)) in range(1, 12) and not _names_time(cells)
            is_full_header = any(map(words.TIME.make_up, cells)) and all(cells) and filled >= wanted
            scores[i] = (
                _names_time(cells),
                is_full_header,
                not has_numbers,
                min(filled / wanted, 1),
                run,
                i - first,
                -i,
            )
    return max(scores, key=lambda i: scores[i], default=None)


def _shape(cells: list[str]) -> tuple[int | None, bool]:
    """Where a row's date is, and whether it has a number besides."""
    position = next((i for i, cell in enumerate(cells) if is_stamp(cell) or _TIME_NUMBER.fullmatch(cell)), None)
    return position, any(is_number(cell) for i, cell in enumerate(cells) if i != position)


def _notes(rows: list[Row]) -> list[str]:
    """Title lines, and the pairs of a row of keys above a row of values."""
    notes = [" ".join(filter(None, cells)) for _, cells in rows]
    for (_, keys), (_, values) in pairwise(rows):
        if len(keys) == len(values) > 2 and all(keys):
            notes += [f"{key}: {value}" for key, value in zip(keys, values, strict=True)]
    return notes
