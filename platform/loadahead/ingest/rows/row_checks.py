"""Telling readings from empty rows, footers and bad rows."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from loadahead.errors import InputError
from loadahead.ingest import header_words as words
from loadahead.ingest.bad_rows import BadRows, quoted
from loadahead.ingest.files.sheet import Block
from loadahead.ingest.layout.detection import Layout
from loadahead.ingest.layout.wall_times import WallTimes
from loadahead.ingest.numerals import is_missing, is_number
from loadahead.ingest.readings import SPREAD
from loadahead.ingest.rows.later_tables import LaterTables
from loadahead.ingest.rows.name_column import UNKNOWN
from loadahead.ingest.times.stamps import is_stamp, parse_date, split_stamp
from loadahead.ingest.units import unit_in
from loadahead.support.logs import log

# If more than this share of rows has no time, the time column is wrong and the other rows parsed by chance.
_MOST_UNDATED, _FEWEST_ROWS = 0.9, 10
_MOST_REMARKS = 100
_MOST_JUDGED = 100


class Problem(NamedTuple):
    rows: np.ndarray  # the rows that have the problem
    wording: Callable[[int], str]  # the message for one such row
    # Whether a row's problem shows that the other rows may be misread too, though they seem sound.
    spreads: Callable[[int], bool] = lambda row: False


class RowChecks:
    def __init__(self, layout: Layout, bad_rows: BadRows) -> None:
        self.layout, self.bad_rows = layout, bad_rows
        self._footer: dict[int, list[str]] = {}  # the first lines of text since the last reading, by place
        self._follows_header = False  # whether the header has come again below them
        self._span = (np.inf, -np.inf)  # of the times so far, on the file's clock
        self.footer_lines = 0
        self.remarks: list[str] = []  # comments and footers, which may state a unit or a zone
        self._rows = self._undated = 0
        self._has_warned = False
        self.later_tables = LaterTables()

    def meant_as_readings(
        self, block: Block, places: np.ndarray, wall: WallTimes, target: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which rows are meant as readings, and which of those hold only their time and so are empty."""
        undated, only_time = wall.unreadable, self._only_time(block, wall, target)
        self.bad_rows.expect(len(block), int(undated.sum()))
        own = ~self.later_tables.rows(block, ~undated)
        meant = self._without_text(block, places, wall, target > 0, own) & ~(only_time & (target < 0))
        self._rows += int(meant.sum())
        self._undated += int((meant & undated).sum())
        return meant, only_time

    def finish(self, force: bool) -> None:
        table = self.layout.table
        is_few = self.bad_rows.are_few(len(table.standard.damaged if table.standard else ()))
        for line, problem in table.standard.damaged.items() if table.standard else ():
            self.bad_rows.add(self.bad_rows.places(table.name, np.array([line]))[0], problem, 1, is_few)
        if self._undated > max(_MOST_UNDATED * self._rows, _FEWEST_ROWS) and not force:
            raise table.error(
                f"only {self._rows - self._undated:,} of its {self._rows:,} rows have a time in "
                f"{table.listing(self.layout.times.used)}, so the rest cannot be skipped as a few bad rows. "
                "Name the right column with --column HEADER=time, or pass --force to store those that have one."
            )

    def _only_time(self, block: Block, wall: WallTimes, target: np.ndarray) -> np.ndarray:
        times = [column.index for column in self.layout.times.used]
        only_time = np.zeros(len(block), bool)
        rows = np.flatnonzero(~wall.unreadable & ((block.widths < len(block.columns)) | (target == UNKNOWN)))
        for column in range(len(block.columns)):
            if column not in times and len(rows):
                rows = rows[pc.equal(pc.utf8_trim_whitespace(block.columns[column].take(rows)), "").to_numpy(False)]
        for row in rows.tolist():
            # A date alone is a heading if that day's rows follow. Otherwise it may be a row that was cut short.
            has_clock = len(times) > 1 or self.layout.daily or not _is_mere_date(block.cell(row, times[0]))
            only_time[row] = has_clock or wall.day[row] in wall.day[row + 1 : row + 2]
        return only_time

    def _without_text(
        self, block: Block, places: np.ndarray, wall: WallTimes, named: np.ndarray, own: np.ndarray
    ) -> np.ndarray:
        """Text counts as a footer until a reading follows it."""
        meant, undated = own.copy(), wall.unreadable | ~own
        dated = np.flatnonzero(~undated)
        local = wall.local[dated]
        earliest, latest = (
            extreme.accumulate(np.r_[before, local])
            for extreme, before in zip((np.minimum, np.maximum), self._span, strict=True)
        )
        self._span = earliest[-1], latest[-1]

        def refuse_text_before(reading: int) -> None:
            if reading < len(dated):
                self._refuse_text(goes_back=bool(earliest[reading] <= local[reading] <= latest[reading]))

        refuse_text_before(0)
        times = [column.index for column in self.layout.times.used]
        for row in np.flatnonzero(undated & own).tolist():
            cells = block.row(row)
            if self.layout.table.melted:
                cells[-2] = ""
            filled = list(filter(None, cells))
            if self._is_header(cells):
                meant[row] = False
                self._follows_header |= bool(self._footer)
                self._check_header(cells, places[row])
            elif all(map(is_missing, cells)) or (len(filled) == 1 and _is_mere_date(filled[0])):
                meant[row] = False
            elif filled[0].startswith("#") or (len(filled) == 1 and _heads_next_day(filled[0], wall.day[row:])):
                meant[row] = False
                self._note_remark(filled)
            elif not named[row] and self._is_text(cells, filled[0], times):
                meant[row] = False
                self._note_remark(filled)
                self.footer_lines += places[row] not in self._footer
                self._footer[places[row]] = filled
            if self._footer and row + 1 < len(block) and not (undated[row + 1] and own[row + 1]):
                refuse_text_before(int(np.searchsorted(dated, row)))
            if not meant[row] and len(self._footer) > 1000:
                self._refuse_text(goes_back=False)
        return meant

    def _is_header(self, cells: list[str]) -> bool:
        column = self.layout.times.used[0]
        cell = cells[column.index]
        return words.plain(cell.lstrip("# ")) == words.plain(column.header) and not is_number(cell)

    def _check_header(self, cells: list[str], place: int) -> None:
        """Files that were joined into one need not have the same columns."""
        table = self.layout.table
        for value in () if table.melted else self.layout.values.all:
            column = value.column
            cell, own = " ".join(cells[column.index].split()), column.own_header
            if not cell or not own or words.plain(own).startswith(words.plain(cell)):
                continue
            unit = unit_in(cell, value.variable)
            has_moved = words.plain(own) in map(words.plain, cells)
            where = f"{self.bad_rows.where(place)}: the header comes again, with {quoted(cell)} in place of {column}."
            if has_moved or (unit and unit != value.unit):
                raise InputError(f"{where} Split the file there, and import each part.")
            if not self._has_warned:
                log.warning(f"{where} It is taken to mean the same.")
                self._has_warned = True

    def _note_remark(self, cells: list[str]) -> None:
        """Keep remarks without numbers. A total may have its own unit, such as MWh below a column of MW."""
        remark = " ".join(cells)[:500]
        is_figure = any(map(is_number, cells)) or re.search(r"(?i)\d ?[kmg]?w", remark)
        if not is_figure and len(self.remarks) < _MOST_REMARKS and remark not in self.remarks:
            self.remarks.append(remark)

    def sound(self, places: np.ndarray, rows: np.ndarray, problems: list[Problem]) -> np.ndarray:
        """The rows without a problem. The others are reported, the earliest first, and once each."""
        found = []
        for problem in problems:
            if len(bad := np.flatnonzero(problem.rows & rows)):
                found.append((bad, problem))
                rows = rows & ~problem.rows
        may_skip = not any(problem.spreads(row) for bad, problem in found for row in bad[:_MOST_JUDGED].tolist())
        may_skip &= self.bad_rows.are_few(sum(len(np.unique(places[bad])) for bad, _ in found))
        for bad, problem in sorted(found, key=lambda item: item[0][0]):
            self.bad_rows.add(places[bad[0]], problem.wording(int(bad[0])), len(np.unique(places[bad])), may_skip)
        return rows

    def shape_problems(self, block: Block, only_time: np.ndarray) -> list[Problem]:
        """Cells missing at the end of a row are empty, as long as a value is left."""
        table, values = self.layout.table, self.layout.values
        labels = [column for role, column in self.layout.forecast_columns.items() if role != SPREAD]
        needed = max(
            min(c.index for c in values.used), *(c.index for c in [*self.layout.times.used, *values.names[:1], *labels])
        )
        width = len(table.columns)

        def wording(row: int) -> str:
            if block.widths[row] < width:
                return f"the row has only {block.widths[row]} of {width} cells."
            return "the row has more cells than the header. Put quotes around a cell that holds the separator."

        return [Problem((block.widths > width) | ((block.widths <= needed) & ~only_time), wording)]

    def _is_text(self, cells: list[str], first: str, times: list[int]) -> bool:
        if any(words.TOTAL.within(cell) for cell in (first, cells[times[0]])):
            return True
        has_values = any(is_number(cells[column.index]) for column in self.layout.values.used)
        # The start of a stamp is a row cut short; "8760 rows" is a footer.
        return not has_values and bool(re.match(r"\D|\d+ [^\W\d]{4}", first))

    def _refuse_text(self, goes_back: bool) -> None:
        """Report text among the readings. It starts another table if it looks like a header or if times repeat."""
        is_one_series = None not in self.layout.values.groups and not self.layout.times.issue
        is_heading = goes_back and (is_one_series or self._follows_header)
        is_heading |= any(len(cells) > 1 and not any(map(is_number, cells)) for cells in self._footer.values())
        advice = " It seems to begin another table. Save each table in a file of its own." * is_heading
        may_skip = not is_heading and self.bad_rows.are_few(len(self._footer))
        for place, cells in self._footer.items():
            self.bad_rows.add(place, f"{quoted(cells[0])} is not a time.{advice}", 1, may_skip)
        self._follows_header = False
        self._footer, self.footer_lines = {}, 0


def _heads_next_day(text: str, days: np.ndarray) -> bool:
    """Whether it is a sentence with the date of the readings that follow, perhaps below their header again."""
    date = re.fullmatch(r"[^\W\d]\D{3,60}(\d{1,4}[-/.]\d\d?[-/.]\d{2,4})\b.*", text)
    return bool(date and any(parse_date(date[1], order) in days[1:4] for order in ("dmy", "mdy")))


def _is_mere_date(cell: str) -> bool:
    parts = split_stamp(cell)
    return bool(parts and not parts[1] and is_stamp(cell))
