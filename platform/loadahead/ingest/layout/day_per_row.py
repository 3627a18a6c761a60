"""Tables with one day in each row, and a column for each hour or period."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import Block
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.layout.time_columns import holds_small_numbers
from loadahead.ingest.times.stamps import beyond_midnight, parse_clock, parse_stamp

# A day with a clock change has 23 hours.
_FEWEST_SLOTS = 23
_ROWS_PER_BLOCK = 100_000
_SLOT = re.compile(r"(\D*?)(\d(?:.*\d)?(?: ?[ap]m|[abx*]\b)?)(\D*)", re.IGNORECASE)


def melted(table: Table, variable: str) -> Table:
    """The same readings with one in each row. Any other table is returned as it is."""
    slots, around = _slots(table)
    if len(slots) < _FEWEST_SLOTS or has_times_of_day(table, slots):
        return table
    labels, first = list(slots.values()), next(iter(slots))
    if all(re.fullmatch(r"\d{1,3} ?[abx*]?", label, re.IGNORECASE) for label in labels):
        role = "hour" if len(labels) <= 26 else "period"
    else:
        role = "clock"
    kept = [column for column in table.columns if column not in slots]

    def read() -> Iterator[Block]:
        for block in table.blocks():
            days = max(_ROWS_PER_BLOCK // len(slots), 1)
            for start in range(0, len(block), days):
                count = min(days, len(block) - start)
                day, slot = np.divmod(np.arange(count * len(slots)), len(slots))
                values = pa.concat_arrays([block.columns[column.index].slice(start, count) for column in slots])
                columns = [block.columns[column.index].take(start + day) for column in kept]
                columns += [pa.array(labels).take(slot), values.take(slot * count + day)]
                too_long = block.widths[start + day] > len(table.columns)
                yield Block(block.lines[start + day], columns, len(columns) + too_long)

    layout = evidence.read("the layout, which has a day in each row")
    columns = [replace(column, index=i) for i, column in enumerate(kept)]
    columns.append(Column(len(kept), f"{around} {labels[0]} … {labels[-1]}".strip(), labels, role, layout))
    columns.append(
        Column(len(kept) + 1, around or "the day's columns", first.cells, variable, layout, above=first.above)
    )
    return replace(table, columns=columns, read=read, melted=True, _start=[])


def _slots(table: Table) -> tuple[dict[Column, str], str]:
    """Find the columns whose headers differ only in a number or a time.

    Returns each column with its number or time, and the words that the headers share.
    """
    found = {}
    for column in table.columns:
        match = _SLOT.fullmatch(column.header)
        if match and not column.role and (match[2].isdigit() or parse_clock(match[2]) or beyond_midnight(match[2])):
            found[column] = (f"{match[1]} {match[3]}".strip(" _"), match[2])
    if sum(":" in label for _, label in found.values()) >= _FEWEST_SLOTS:
        # A column without a header is named by its position, which is not a time of day.
        found = {column: parts for column, parts in found.items() if column.header != str(column.index + 1)}
    if not found:
        return {}, ""
    [(around, _)] = Counter(around for around, _ in found.values()).most_common(1)
    slots: dict[Column, str] = {}
    for column, (own, label) in found.items():
        # The repeated hour of a clock change may have columns of its own: marked, or simply headed the same.
        is_marked = own != around and words.plain(own) in (words.plain(around), f"{words.plain(around)} dst".strip())
        if (own == around or is_marked) and column.content in ("number", "empty"):
            is_again = is_marked or (label in slots.values() and not re.fullmatch(r"0?0:00(:00)?", label))
            slots[column] = label + "x" * is_again
    return slots, around


def has_times_of_day(table: Table, slots: Collection[Column] = ()) -> bool:
    """If the rows have times of day, a row is not a whole day, and numbered columns are meters or zones."""
    for column in table.columns:
        if column.role in ("hour", "period") or (column.role == "time" and holds_small_numbers(column)):
            return True
        if column in slots or (
            column.role not in ("time", "date") if column.role else words.ISSUE.within(column.header)
        ):
            continue
        if column.content == "clock" or words.HOUR.make_up(column.header) or words.PERIOD.make_up(column.header):
            return True
        stamps = (parse_stamp(cell, "dmy") or parse_stamp(cell, "mdy") for cell in column.cells)
        if column.content == "stamp" and any(stamp and stamp.clock and stamp.clock.seconds for stamp in stamps):
            return True
    return False
