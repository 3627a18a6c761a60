"""Sheets that give each date once, as a heading or in a day's first row, and then only times of day."""

import re
from collections.abc import Iterator

from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import Row, Sheet, sheet_of_rows
from loadahead.ingest.numerals import is_number
from loadahead.ingest.times.stamps import is_stamp, parse_clock, split_stamp

# Fewer rows without a date are treated as bad rows, not as this layout.
_FEWEST_UNDATED = 5


def with_dates_in_rows(sheet: Sheet) -> Sheet:
    """The sheet with the date written in each row. Any other sheet is returned as it is."""
    head = [cells for _, row in sheet.head if any(cells := [cell.strip() for cell in row])]
    is_worded = len(set(filter(None, map(_date_in_heading, head)))) > 1
    dates = [i for i, cells in enumerate(head) if _is_date(cells[0]) or (is_worded and _date_in_heading(cells))]
    if sheet.has_header or not dates or len(dates) > len(head) / _FEWEST_UNDATED:
        return sheet
    below = head[dates[0] + 1 :]
    headings = [i for i in dates if not any(head[i][1:])]
    enough = max(_FEWEST_UNDATED, len(below) / 2)
    if sum(not cells[0] and _opens_with_time(cells[1:]) for cells in below) >= enough:
        has_date_column = True
    # A single date above the header may be that of the export.
    elif sum(map(_opens_with_time, below)) >= enough and headings and (len(headings) > 1 or _opens_with_time(below[0])):
        has_date_column = False
    else:
        return sheet
    width = max(map(len, head))
    dated = sheet_of_rows(sheet.name, lambda: _dated_rows(sheet.rows(width), has_date_column, is_worded))
    dated.delimiter, dated.decimal = sheet.delimiter, sheet.decimal
    return dated


def _dated_rows(rows: Iterator[Row], has_date_column: bool, is_worded: bool) -> Iterator[Row]:
    date = ""
    for line, cells in rows:
        if _is_date(cells[0]):
            date = cells[0]
            if any(cells[1:]):
                yield line, cells
        elif is_worded and (heading := _date_in_heading(cells)):
            date = heading
        elif has_date_column:
            yield line, [date, *cells[1:]] if not cells[0] and is_time_of_day(cells[1]) else cells
        elif is_time_of_day(cells[0]):
            yield line, [date, *cells]
        else:
            is_header = words.TIME.within(cells[0]) and any(cells[1:]) and not any(map(is_number, cells))
            # Other text may be an unreadable heading. The rows below it must not get the previous date.
            date = "" if not is_header and re.search(r"\d", cells[0]) else date
            yield line, ["date", *cells] if is_header else cells


def _date_in_heading(cells: list[str]) -> str | None:
    """Such as "Readings of 17/06/2024"."""
    match = re.fullmatch(r"[^\W\d]\D{2,40}[ :](\d[\d/.-]{7,9})", cells[0])
    is_heading = match and not any(cells[1:]) and _is_date(match[1])
    is_about_file = words.ISSUE.within(cells[0]) or words.EXPORTED.within(cells[0]) if is_heading else True
    return match[1] if match and not is_about_file else None


def _is_date(cell: str) -> bool:
    parts = split_stamp(cell)
    return bool(parts and not parts[1] and is_stamp(cell))


def is_time_of_day(cell: str) -> bool:
    return int(cell) <= 100 if re.fullmatch(r"[0-9]{1,3}", cell) else ":" in cell and bool(parse_clock(cell))


def _opens_with_time(cells: list[str]) -> bool:
    if len(cells) < 2 or not is_time_of_day(cells[0]):
        return False
    return any(map(is_number, cells[1:])) and not any(is_stamp(cell) for cell in cells[1:12] if not is_number(cell))
