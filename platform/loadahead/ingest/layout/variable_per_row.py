"""Tables of weather with one variable in each row, and a column that says which."""

from collections import Counter
from dataclasses import replace

from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import HEAD_ROWS, MOST_CELLS, Row, sheet_of_rows
from loadahead.ingest.layout.forecast_columns import forecast_role_of
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.request import Request

# The rows of one time may lie anywhere in the file, so all are held in memory.
MOST_ROWS = 2_000_000
_MOST_VARIABLES = 500


def pivoted(table: Table, request: Request) -> Table:
    """The same readings with a column for each variable. Any other table is returned as it is."""
    if not request.is_weather or table.standard or not (found := _label_and_value(table, request)):
        return table
    label, value = found
    unit = next((column for column in table.text_columns if words.UNIT_KEY.make_up(column.header)), None)
    keys = [c for c in table.columns if c not in (label, value, unit) and _says_when_or_where(c, table, request)]
    headers: dict[str, int] = {}
    groups: dict[tuple[tuple[str, ...], int], tuple[int, dict[int, str]]] = {}
    seen: Counter[tuple[tuple[str, ...], str]] = Counter()
    for block in table.blocks():
        cells = [block.cells(column.index).to_pylist() for column in (label, value, unit or label, *keys)]
        for line, width, name, number, own_unit, *key in zip(block.lines, block.widths, *cells, strict=True):
            if width > len(table.columns):
                raise table.error(f"line {line} has more cells than the header. Correct it.")
            if name and name != label.header:
                header = f"{name} ({own_unit})" if unit and own_unit else name
                # A second value for the same time gets its own row, so that the usual check for repeats sees it.
                seen[tuple(key), header] += 1
                group = groups.setdefault((tuple(key), seen[tuple(key), header]), (int(line), {}))
                group[1][headers.setdefault(header, len(headers))] = number
        if block.lines[-1] > MOST_ROWS or len(headers) > _MOST_VARIABLES or len(groups) * len(headers) > MOST_CELLS:
            raise table.error(f"with a variable in each row, it may have at most {MOST_ROWS:,} rows. Split it.")
    rows: list[Row] = [
        (line, [*key, *(numbers.get(i, "") for i in range(len(headers)))])
        for (key, _), (line, numbers) in groups.items()
    ]
    columns = [replace(column, index=i) for i, column in enumerate(keys)]
    columns += [Column(len(keys) + i, header, []) for header, i in headers.items()]
    for column in columns:
        column.cells = [row[column.index] for _, row in rows[:HEAD_ROWS]]
    sheet = sheet_of_rows(table.name, lambda: rows)
    return replace(table, columns=columns, read=lambda: sheet.blocks(0, len(columns)), _start=[])


def _label_and_value(table: Table, request: Request) -> tuple[Column, Column] | None:
    """The columns of variable names and of values. None if --map or --column already selects a variable."""
    numbers = [column for column in table.columns if column.content == "number"]
    values = [column for column in numbers if words.VALUE.make_up(column.header)]
    if len(values) != 1 or any(words.weather_variable(column.header) for column in numbers):
        return None
    named = {words.plain(name) for name in (*request.columns, *request.mapping)}
    if named & {words.plain(values[0].header), str(values[0].index + 1)}:
        return None
    for column in table.text_columns:
        names = set(column.sample)
        is_label = any(map(words.weather_variable, names)) and not words.NAME.within(column.header)
        if (is_label or words.PARAMETER.make_up(column.header)) and not words.UNIT_KEY.make_up(column.header):
            is_chosen = {words.plain(name) for name in request.mapping} & set(map(words.plain, column.cells))
            is_one_code = len(names) == 1 and not is_label and not words.OTHER_WEATHER.within(min(names))
            return None if is_chosen or is_one_code else (column, values[0])
    return None


def _says_when_or_where(column: Column, table: Table, request: Request) -> bool:
    if words.plain(column.header) in map(words.plain, request.columns) or forecast_role_of(column, table, request):
        return True
    if words.ISSUE.within(column.header) and column.content == "stamp":
        return request.is_forecast or words.TIME.within(column.header)
    parts = (words.YEAR, words.MONTH, words.DAY, words.HOUR, words.MINUTE, words.ZONE_KEY)
    is_time = column.content in ("stamp", "clock", "zone") or words.TIME.within(column.header)
    is_name = words.NAME.within(column.header) and words.plain(column.header) != "id"
    is_mapped = not request.mapping.keys().isdisjoint(column.cells)
    return is_time or is_name or is_mapped or any(part.make_up(column.header) for part in parts)
