"""Sheets with a column for each day, and a row for each hour or period."""

from collections.abc import Iterator

from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import HEAD_ROWS, Row, Sheet, sheet_of_rows
from loadahead.ingest.layout.day_headings import is_time_of_day
from loadahead.ingest.numerals import is_number
from loadahead.ingest.times.stamps import is_stamp, split_stamp

# A day with a clock change has 23 hours.
_FEWEST_SLOTS = 23


def with_days_in_rows(sheet: Sheet) -> Sheet:
    """The same readings with one in each row. Any other sheet is returned as it is."""
    # A day of five-minute readings fits the head, with a few lines of title.
    rows = [(line, [cell.strip() for cell in cells]) for line, cells in sheet.head if any(cells)]
    position = next(
        (i for i, (_, cells) in enumerate(rows) if len(list(filter(None, map(_date, cells[1:])))) > 1), None
    )
    if position is None:
        return sheet
    header, below = rows[position][1], rows[position + 1 :]
    slots = [cells for _, cells in below if is_time_of_day(cells[0])]
    if len(slots) < max(_FEWEST_SLOTS, len(below) - 5) or any(_date(cell) for cell in slots[0] if not is_number(cell)):
        return sheet
    if len(sheet.head) == HEAD_ROWS or _date(header[0]):
        return sheet
    corner = header[0] if words.TIME.within(header[0]) else f"period {header[0]}".strip()

    def readings() -> Iterator[Row]:
        yield from rows[:position]
        yield rows[position][0], ["date", corner, "value"]
        for i, date in enumerate(map(_date, header)):
            for line, cells in below if date else ():
                if is_time_of_day(cells[0]):
                    yield line, [date, cells[0], cells[i] if i < len(cells) else ""]

    turned = sheet_of_rows(sheet.name, readings)
    remarks = [" ".join(cells) for _, cells in below if not any(map(is_number, cells))]
    turned.delimiter, turned.decimal, turned.notes = sheet.delimiter, sheet.decimal, [header[0], *remarks]
    return turned


def _date(cell: str) -> str:
    """A spreadsheet's dates come with a time of midnight."""
    parts = split_stamp(cell)
    return parts[0] if parts and parts[1].strip() in ("", "00:00:00") and is_stamp(cell) else ""
