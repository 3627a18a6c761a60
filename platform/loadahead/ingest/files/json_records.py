"""JSON: an Open-Meteo reply, or a list of dated records at any depth in the document."""

import json
import re
from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from itertools import chain
from typing import Any

from loadahead.errors import InputError
from loadahead.ingest import header_words as words
from loadahead.ingest.bad_rows import some_of
from loadahead.ingest.files.sheet import LARGEST_DOCUMENT, MOST_CELLS, Row, Sheet, as_text, sheet_of_rows
from loadahead.ingest.files.sources import Source
from loadahead.ingest.units import unit_alone

Record = dict[str, Any]
Path = tuple[str, ...]

_OPEN_METEO_PARTS = ("hourly", "minutely_15", "daily")
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/. ]\w{1,9}[-/. ]\d\d|\w{3,9} \d\d?, \d{4}|\d{8}")
_DOT_NET_TIME = re.compile(r"/Date\(([0-9]{12,13})([-+][0-9]{4})?\)/")
_DEEPEST = 20
# A web page gets its data as a script: the argument of a call, or the value of a variable.
SCRIPT_OPENING = re.compile(
    r"""\s*(/\*\*/\s*)?((var|let|const) )?[A-Za-z_$][\w$.]*\s*[(=]\s*(?=[\[{]\s*[\[{"'\]}]|\{\s*\w+\s*:)"""
)


def json_sheet(source: Source, names: Collection[str]) -> Sheet:
    """`names` may hold the key of the list to read, where there are several."""
    document = _parsed(source)
    replies = document if isinstance(document, list) else [document]
    notes: list[str] = []
    try:
        if replies and all(map(_is_open_meteo, replies)):
            records = [record for number, reply in enumerate(replies, 1) for record in _open_meteo(reply, number)]
        else:
            records, notes = _wrapped_records(source, document, names), list(_notes(document))
        header = list(dict.fromkeys(key for record in records for key in record))
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError):
        raise InputError(
            f"{source.name} is neither an Open-Meteo reply with data nor holds a list of dated records. "
            "Convert it to CSV."
        ) from None
    if len(header) * len(records) > MOST_CELLS:
        raise InputError(f"{source.name} makes a table of more than {MOST_CELLS:,} cells. Convert it to CSV.")

    def rows() -> Iterator[Row]:
        return enumerate(
            chain([list(map(as_text, header))], ([as_text(record.get(key)) for key in header] for record in records))
        )

    sheet = sheet_of_rows(source.name, rows)
    sheet.decimal, sheet.has_header, sheet.notes = "point", True, notes
    return sheet


def _parsed(source: Source) -> Any:
    content = source.whole(LARGEST_DOCUMENT, "a JSON file")
    try:
        try:
            text = content.decode(json.detect_encoding(content))
        except UnicodeDecodeError:
            text = content.decode("cp1252")
        if opening := SCRIPT_OPENING.match(text):
            text = text[opening.end() :].rstrip("); \t\r\n")
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source.name} is not valid JSON ({error}). Download it again, or convert it to CSV."
        ) from None


def _is_open_meteo(reply: Any) -> bool:
    parts = [reply.get(key) for key in _OPEN_METEO_PARTS] if isinstance(reply, dict) else []
    return any(isinstance(part, dict) and "time" in part for part in parts)


def _open_meteo(reply: dict[str, Any], number: int) -> Iterator[dict[str, Any]]:
    part = next(key for key in _OPEN_METEO_PARTS if key in reply)
    units = reply.get(f"{part}_units", {})
    columns = {f"{key} ({units[key]})" if key in units else key: values for key, values in reply[part].items()}
    times = columns.pop(next(key for key in columns if key.split()[0] == "time"))
    # One offset holds for the whole reply, even across a clock change.
    offset = timedelta(seconds=int(reply.get("utc_offset_seconds", 0)))
    suffix = f"{'-' if offset.days < 0 else '+'}{as_text(abs(offset))[:5]}"
    for stamp, *values in zip(times, *columns.values(), strict=True):
        if part != "daily":
            stamp = stamp + suffix if isinstance(stamp, str) else stamp
        elif not isinstance(stamp, str):
            stamp = (datetime(1970, 1, 1) + timedelta(seconds=stamp) + offset).date()
        yield {"time": stamp, "location": number, **dict(zip(columns, values, strict=True))}


def _wrapped_records(source: Source, document: Any, names: Collection[str]) -> list[Record]:
    lists: dict[Path, list[Record]] = {}
    for path, records in _dated_lists(document, ()):
        lists.setdefault(path, []).extend(records)
    if document == [] or (not lists and _has_empty_list(document)):
        return []
    labels = _labels(list(lists))
    if named := [path for path in lists if labels[path] in names and len(lists) > 1]:
        return [record | {"series": labels[path]} for path in named for record in lists[path]]
    # A list of one record is usually metadata.
    long = [path for path in lists if len(lists[path]) > 1] or list(lists)
    long = [path for path in long if any(map(words.TIME.within, lists[path][0]))] or long
    if len(long) > 1 and ("data",) not in long:
        raise InputError(
            f"{source.name} holds several lists of records: {some_of([repr(labels[path]) for path in long])}. "
            "Choose with --map LIST=NAME."
        )
    return lists[("data",) if ("data",) in long else long[0]]


def _has_empty_list(node: Any, depth: int = 0) -> bool:
    children = node.values() if isinstance(node, dict) and depth < _DEEPEST else ()
    return node == [] or any(_has_empty_list(child, depth + 1) for child in children)


def _labels(paths: list[Path]) -> dict[Path, str]:
    """Label each path by the keys that distinguish it from the other paths."""
    shared = set.intersection(*map(set, paths)) if paths else set()
    return {path: ".".join(key for key in path if key not in shared) or ".".join(path) for path in paths}


def _dated_lists(node: Any, path: Path) -> Iterator[tuple[Path, list[Record]]]:
    if len(path) > _DEEPEST:
        return
    if isinstance(node, list):
        yield from _lists_in_list(node, path)
    elif isinstance(node, dict):
        if records := _records_of_object(node):
            yield path, records
        else:
            for key, child in node.items():
                yield from _dated_lists(child, (*path, key))


def _lists_in_list(items: list[Any], path: Path) -> Iterator[tuple[Path, list[Record]]]:
    if items and all(isinstance(item, list) for item in items):
        if any(map(_is_date, items[0])):
            keys = ["time", "value"] if len(items[0]) == 2 else [str(i + 1) for i in range(len(items[0]))]
            yield path, [dict(zip(keys, item, strict=True)) for item in items]
    elif items and all(isinstance(item, dict) for item in items):
        inner = [(item, *found) for item in items[:100] for found in _dated_lists(item, path) if len(found[1]) > 1]
        if not inner:
            records = list(map(_flat, items))
            if not path or any(_is_dated(record) for record in records[:100]):
                yield path, records
            return
        # Each item is a series, and its own fields apply to all of its records.
        for item in items:
            about = _flat(item)
            for inner_path, records in _dated_lists(item, path):
                yield inner_path, [record | {k: v for k, v in about.items() if k not in record} for record in records]


def _records_of_object(node: Record) -> list[Record]:
    """Build records from values keyed by time, from column names with a list of rows, or from one list per column."""
    if len(node) > 1 and all(map(_is_date, node)) and not any(isinstance(value, list) for value in node.values()):
        return [{"time": key} | (_flat(v) if isinstance(v, dict) else {"value": v}) for key, v in node.items()]
    lists = {key: value for key, value in node.items() if isinstance(value, list) and value}
    columns = next((lists[key] for key in ("columns", "fields", "header", "headers") if key in lists), None)
    rows = next((value for value in lists.values() if isinstance(value[0], list)), None)
    if columns and rows and len(columns) == len(rows[0]):
        keys = [str(column.get("name", column.get("id")) if isinstance(column, dict) else column) for column in columns]
        index = [{"index": stamp} for stamp in lists.get("index", ())] or [{}] * len(rows)
        return [first | dict(zip(keys, row, strict=True)) for first, row in zip(index, rows, strict=True)]
    plain = {key: value for key, value in lists.items() if not isinstance(value[0], list | dict)}
    # Several named series may share one list of timestamps.
    for series in chain.from_iterable(value for value in lists.values() if isinstance(value[0], dict)):
        own = [value for value in series.values() if isinstance(value, list) and value]
        if plain and len(own) == 1 and not isinstance(own[0][0], list | dict) and "name" in series:
            plain[str(series["name"])] = own[0]
    length = next((len(value) for value in plain.values() if _is_date(value[0])), 0)
    plain = {key: value for key, value in plain.items() if len(value) == length}
    return [dict(zip(plain, row, strict=True)) for row in zip(*plain.values(), strict=True)] if len(plain) > 1 else []


def _flat(record: Record, depth: int = 0) -> Record:
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < 3:
            flat |= {f"{key}.{inner}": cell for inner, cell in _flat(value, depth + 1).items()}
        elif isinstance(value, str) and (match := _DOT_NET_TIME.fullmatch(value)):
            flat[key] = int(match[1])
        elif not isinstance(value, list | dict):
            flat[key] = value
    return flat


def _is_dated(record: Record) -> bool:
    return any(_is_date(value) or words.YEAR.make_up(key) or words.TIME.make_up(key) for key, value in record.items())


def _is_date(value: Any) -> bool:
    if isinstance(value, str):
        return bool(_DATE.search(value[:40]))
    return isinstance(value, int | float) and 1e7 < value < 1e19


def _notes(document: Any) -> Iterator[str]:
    """What the wrapper says about units and the time zone."""
    if not isinstance(document, dict):
        return
    about = {k: v[0] if isinstance(v, list) and len(v) == 1 else v for k, v in document.items()}
    for key, value in _flat(about).items():
        if value not in (None, "") and (words.UNIT_KEY.within(key) or words.ZONE_KEY.within(key)):
            yield as_text(f"{key[-50:]}: {value}")
        elif isinstance(value, str) and len(value) > 1 and unit_alone(value, "load"):
            yield as_text(f"{key[-40:]} unit: {value}")
