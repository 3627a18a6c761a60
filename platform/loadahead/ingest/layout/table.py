"""Finding the header in a sheet, and what each column holds."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise

from loadahead.errors import InputError
from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import MOST_COLUMNS, Block, Row, Sheet, distinct
from loadahead.ingest.layout.header_groups import with_groups
from loadahead.ingest.layout.preamble import read_preamble
from loadahead.ingest.numerals import CALM, is_missing, is_number
from loadahead.ingest.request import VARIABLES
from loadahead.ingest.times.stamps import is_stamp, number_style, parse_clock
from loadahead.ingest.times.zones import ZONE_PATTERN
from loadahead.ingest.units import unit_alone, unit_in

_SAMPLE_CELLS = 40
# More dated rows than this above a header are a separate table, not details about the file.
_MOST_DATED_ABOVE = 5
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
    role: str | None = None  # as --column or the file's format gave it
    role_evidence: str = evidence.given("--column")
    legend: str = ""  # what a line above the header says that it holds
    above: list[str] = field(default_factory=list)  # the cells above its header, the nearest first
    own_header: str = ""  # without the name of its group, which stands above it
    cell_unit: str = ""  # the unit that stood after each of its numbers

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
            "number": lambda cell: is_number(cell) or CALM.match(cell),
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
    def is_identifier(self) -> bool:
        """Such as a meter's number: long, whole, and the same in many rows."""
        is_long = all(re.fullmatch(r"\d{6,}", cell) for cell in self.sample)
        return is_long and len(self.sample) > 1 and len(set(self.sample)) <= len(self.sample) / 2

    @property
    def _holds_plain_numbers(self) -> bool:
        named = self.role or words.TIME.within(self.header) or words.ISSUE.within(self.header) or not self.index
        return not named or self.number_style is not None


@dataclass
class Standard:
    """What a standard format specifies about its table, and what its reader found."""

    name: str
    zone: str | None = None
    ending: bool = False  # its stamps mark the ends of intervals
    step: int | None = None  # in seconds, for a file with a single time
    has_reports: bool = False  # several weather reports may share a minute
    channels: list[str] = field(default_factory=list)  # those that are read
    left_out: list[str] = field(default_factory=list)
    damaged: dict[int, str] = field(default_factory=dict)  # the problem of each bad record, by its line
    warnings: list[str] = field(default_factory=list)

    @property
    def evidence(self) -> str:
        return evidence.read(f"the {self.name} format")


@dataclass
class Table:
    name: str
    columns: list[Column]
    notes: list[str]  # the lines above the header
    read: Callable[[], Iterator[Block]]
    delimiter: str | None = None
    decimal: str | None = None
    melted: bool = False
    standard: Standard | None = None
    sheet: str = ""  # the source by which --map chose it from a workbook
    sheets: list[str] = field(default_factory=list)  # the titles of all in its workbook
    _start: list[Block] = field(default_factory=list)

    def blocks(self) -> Iterator[Block]:
        """Yield all blocks. The first two are cached, since detection reads them often and most files have only one."""
        if not self._start:
            self._start = list(islice(self.read(), 2))
        yield from self._start
        if len(self._start) > 1:
            yield from islice(self.read(), 2, None)

    @cached_property
    def text_columns(self) -> list[Column]:
        return [column for column in self.columns if column.content == "text"]

    @property
    def file_name(self) -> str:
        return self.name.rpartition("/")[2]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.name}: {problem}")

    def listing(self, columns: list[Column] | None = None) -> str:
        shown = [str(column) for column in columns or self.columns]
        return ", ".join(shown[:12]) + (f" and {len(shown) - 12} more" if len(shown) > 12 else "")

    def holds(self, name: str) -> bool:
        """Whether it is a header, or a name in any row."""
        texts = self.text_columns
        cells = (distinct(block.cells(c.index))[0] for block in (self.blocks() if texts else ()) for c in texts)
        return bool(self.find(name)) or any(words.folded(name) in map(words.folded, some) for some in cells)

    def find(self, header: str) -> Column | None:
        """By its whole header, or failing that without regard to case, punctuation or what is in brackets."""
        for form in (str, words.plain, words.bare):
            wanted = header if form is str else words.plain(header)
            if wanted and (found := [c for c in self.columns if wanted in (form(c.header), form(c.own_header))]):
                if len(found) > 1:
                    raise self.error(
                        f"{header!r} fits several columns: {self.listing(found)}. "
                        f"Give its whole header, or name it by its number, as in --column {found[0].index + 1}=ROLE."
                    )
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
        if position and not dated[position - 1] and _gives_units_of(rows[position][1], rows[position - 1][1]):
            position -= 1
            rows[position + 1][1][0] = rows[position + 1][1][0].lstrip("# ")
        start, notes = position + 1, rows[:position]
        headers = [rows[position][1][0].lstrip("# "), *rows[position][1][1:]]
        while not sheet.has_header and not dated[start] and _continues_header(headers, rows, dated, start):
            below = rows[start][1] + [""] * len(headers)
            headers = [f"{a} ({b.strip('()[]')})" if a and b else a or b for a, b in zip(headers, below, strict=False)]
            start += 1
        after = rows[start][0] - 1
    body = [cells for (_, cells), is_data in zip(rows[start:], dated[start:], strict=True) if is_data]
    preamble = read_preamble([cells for _, cells in notes], headers)
    grouped = with_groups(headers, notes[-1][1]) if position else headers
    columns = [
        Column(
            i,
            grouped[i] or str(i + 1),
            [cells[i] if i < len(cells) else "" for cells in body],
            legend=preamble.legend.get(header, ""),
            above=preamble.above[i],
            own_header=header,
        )
        for i, header in enumerate(headers)
    ]
    return Table(
        sheet.name,
        columns,
        sheet.notes + preamble.notes,
        lambda: sheet.blocks(after, len(columns)),
        sheet.delimiter,
        sheet.decimal,
    )


def _is_dated(cells: list[str]) -> bool:
    if len(cells) < 2 or cells[0].startswith("#"):
        return False
    if any(is_stamp(cell) for cell in cells[:40] if not cell.isdigit()) or is_stamp(cells[-1]):
        return True
    # A year needs a month, a day and a value beside it.
    numbers = [cell for cell in cells if len(cell) > 4 or len(cells) > 3]
    return any(map(_TIME_NUMBER.fullmatch, numbers)) and not _names_time(cells)


def _names_time(cells: list[str]) -> bool:
    # After a time of day or the words "Time zone", UTC is a value and not a column header.
    named = (
        cell
        for before, cell in pairwise(["", *cells[:40]])
        if cell not in ("UTC", "GMT") or not (":" in before or words.ZONE_KEY.make_up(before))
    )
    return any(words.TIME.within(cell) and not words.ZONE.within(cell) and len(cell) < 60 for cell in named)


def _continues_header(headers: list[str], rows: list[Row], dated: list[bool], position: int) -> bool:
    """A row of units, or the lower half of the headers, or a row between the headers and their units."""
    cells = rows[position][1]
    if len(cells) < 2 or cells[0].startswith("#") or any(map(is_number, cells)):
        return False
    has_unit = any(unit_in(cell, "load") or re.search(r"[(\[°%/]|\bdeg", cell) for cell in cells)
    if has_unit or "W" in cells[1:] or not all(headers) or not all(cells):
        return True
    return not dated[position + 1] and any(unit_alone(cell, "load") for cell in rows[position + 1][1])


def _gives_units_of(cells: list[str], above: list[str]) -> bool:
    """Whether a row that looks like the header really gives the units of the row above. Repeated units show this."""
    units = [cell for cell in cells[1:] if len(cell) > 1 and any(unit_alone(cell, name) for name in VARIABLES)]
    is_header = len(above) == len(cells) and all(above[1:]) and not any(map(is_number, above))
    opens_with_time = words.TIME.make_up(above[0]) or words.YEAR.make_up(above[0])
    return is_header and (len(set(units)) < len(units) or (bool(units) and opens_with_time))


def _header_position(rows: list[Row], dated: list[bool]) -> int | None:
    """The most header-like of the rows that are followed by data. None if the data have no header."""
    scores: dict[int, tuple[float, ...]] = {}
    for i, (_, cells) in enumerate(rows):
        following = dated[i + 1 : i + 5]
        if dated[i] or len(cells) < 2 or True not in following:
            continue
        first = i + 1 + following.index(True)
        filled = sum(map(bool, cells)) + (not cells[0])
        wanted = sum(map(bool, rows[first][1]))
        # Text below readings is a bad row or a repeated header. Choosing it would turn those readings into title rows.
        position, _ = _shape(rows[first][1])
        if filled >= wanted and _follows_a_record(rows, dated, i, first):
            scores = {j: score for j, score in scores.items() if not any(dated[j:i])}
        elif any(dated[j] and _shape(rows[j][1]) == (position, True) for j in range(i)):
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


def _follows_a_record(rows: list[Row], dated: list[bool], header: int, first: int) -> bool:
    """Whether the dated rows above a header only describe the file, as its date of export does."""
    cells = rows[header][1]
    above = [rows[i][1] for i in range(header) if dated[i]]
    if not above or len(above) > _MOST_DATED_ABOVE or sum(dated[first:]) <= len(above):
        return False
    is_header = _names_time(cells) and not any(map(is_number, cells[:3])) and all(cells != c for _, c in rows[:header])
    return is_header and _kinds(rows[first][1]) not in map(_kinds, above)


def _kinds(cells: list[str]) -> list[str]:
    kinds = ["stamp" if is_stamp(cell) else "clock" if ":" in cell else "other" for cell in cells]
    return kinds[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]
