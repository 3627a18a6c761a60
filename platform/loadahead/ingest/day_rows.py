"""Tables with one day in each row, and a column for each hour or period."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from loadahead.ingest import words
from loadahead.ingest.sheet import Block
from loadahead.ingest.stamps import parse_clock, parse_stamp
from loadahead.ingest.table import Column, Table

# A day with a clock change has 23 hours.
_FEWEST_SLOTS = 23
_ROWS_PER_BLOCK = 100_000
_SLOT = re.compile(r"(\D*?)(\d(?:.*\d)?(?: ?[ap]m|[abx*]\b)?)(\D*)", re.IGNORECASE)


def melted(table: Table, variable: str) -> Table:
    """The same readings with one in each row. Any other table is returned as it is."""
    slots, around = _slots(table)
    if len(slots) < _FEWEST_SLOTS or _has_times_of_day(table, slots):
        return table
    labels = list(slots.values())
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

    columns = [Column(i, column.header, column.cells, column.role) for i, column in enumerate(kept)]
    columns.append(Column(len(kept), f"{around} {labels[0]} … {labels[-1]}".strip(), labels, role))
    columns.append(Column(len(kept) + 1, around or "the day's columns", next(iter(slots)).cells, variable))
    return replace(table, columns=columns, read=read, melted=True, _start=[])


def _slots(table: Table) -> tuple[dict[Column, str], str]:
    """The columns whose headers differ only in a number or a time, with that part; and the words around it."""
    found = {}
    for column in table.columns:
        match = _SLOT.fullmatch(column.header)
        if match and not column.role and (match[2].isdigit() or parse_clock(match[2])):
            found[column] = (f"{match[1]} {match[3]}".strip(" _"), match[2])
    if not found:
        return {}, ""
    [(around, _)] = Counter(around for around, _ in found.values()).most_common(1)
    slots = {
        column: label + "x" * (own != around)
        for column, (own, label) in found.items()
        # The repeated hour of a clock change may have a column of its own, marked DST.
        if own == around or words.plain(own) == f"{words.plain(around)} dst".strip()
        if column.content in ("number", "empty")
    }
    return slots, around


def _has_times_of_day(table: Table, slots: dict[Column, str]) -> bool:
    """Then the numbered columns are meters or zones."""
    for column in table.columns:
        if column in slots or words.ISSUE.within(column.header) or column.role in ("issued_at", "skip"):
            continue
        if column.content == "clock" or words.HOUR.make_up(column.header) or words.PERIOD.make_up(column.header):
            return True
        stamps = (parse_stamp(cell, "dmy") or parse_stamp(cell, "mdy") for cell in column.cells)
        if column.content == "stamp" and any(stamp and stamp.clock and stamp.clock.seconds for stamp in stamps):
            return True
    return False
