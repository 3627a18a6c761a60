"""How a table was read and on what evidence, in lines for the user."""

from datetime import timedelta

from loadahead.ingest import evidence
from loadahead.ingest.bad_rows import quoted, some_of
from loadahead.ingest.layout.date_order import ORDER_NAMES
from loadahead.ingest.rows.table_reader import HOURS_OF_EXTREMES, TableReader
from loadahead.support.durations import format_duration

_MOST_VALUES = 8
_MOST_LEFT_OUT = 200


def describe(reader: TableReader) -> tuple[str, ...]:
    layout, table, step = reader.layout, reader.layout.table, reader.steps.commonest
    lines = [
        ("format", table.standard.name if table.standard else ""),
        ("sheet", f"{quoted(table.sheet)} ({evidence.given('--map')})" if table.sheet else ""),
        ("channels", some_of(table.standard.channels) if table.standard else ""),
        ("stamps", _stamps(reader)),
        ("issued", _issue(reader)),
        ("zone", "; ".join(reader.localizer.zones)),
        ("step", _duration(step) if step else ""),
        ("names", _names(reader)),
        *_of_forecasts(reader),
        *(("values", text) for text in _values(reader)),
        ("note", _lack_of_temperature(reader)),
        ("numbers", f"decimal commas ({layout.decimal_evidence})" if layout.decimal == "comma" else ""),
        ("left out", _left_out(reader)),
        ("footer", f"{reader.checks.footer_lines} lines left out" if reader.checks.footer_lines else ""),
    ]
    return tuple(f"  {key + ':':10}{text}" for key, text in lines if text)


def _stamps(reader: TableReader) -> str:
    layout, times, request = reader.layout, reader.layout.times, reader.request
    if layout.daily:
        low, high = HOURS_OF_EXTREMES.values()
        meaning = (
            "dates" if request.is_forecast else f"dates, each low stored at {low:02}:00 and each high at {high}:00"
        )
    elif times.at_end:
        meaning = f"the moments at which intervals end ({times.convention_evidence})"
    elif times.slot_seconds:
        meaning = f"periods of {_duration(times.slot_seconds)} counted from 1 ({times.convention_evidence})"
    else:
        is_moment = request.is_weather or request.cumulative
        meaning = "interval ends" if times.ending else "the moments of the readings" if is_moment else "interval starts"
        meaning += f" ({times.convention_evidence})"
    if times.date and times.date.order:
        meaning += f", {ORDER_NAMES[times.date.order]} ({times.date.order_evidence})"
    columns = sorted((c for c in times.used if c is not times.parts.get("length")), key=lambda column: column.index)
    is_given = request.columns and any(
        column.role_evidence == evidence.given("--column") and column.role for column in columns
    )
    return f"{layout.table.listing(columns)}{' (given by --column)' * bool(is_given)}: {meaning}"


def _issue(reader: TableReader) -> str:
    times = reader.layout.times
    if times.issue:
        column = times.issue.column
        why = column.role_evidence if column.role else evidence.read("its header")
        return f"{column} ({why}){', each at the end of its day' * times.issue_is_date}"
    if not times.issued_at:
        return ""
    clock = (
        ""
        if times.issued_at.tzinfo
        else f", on {'the clock of --timezone' if reader.request.timezone else 'the local clock'}"
    )
    if reader.request.issued_at == "name":
        return evidence.read("each file's name") + clock
    return f"{times.issued_at.isoformat(' ', 'minutes')} ({evidence.given('--issued-at')}){clock}"


def _names(reader: TableReader) -> str:
    column = reader.names.used
    why = evidence.given("--map") if reader.request.mapping else evidence.read("its cells")
    return f"{column} ({why})" if column else ""


def _of_forecasts(reader: TableReader) -> list[tuple[str, str]]:
    unread = reader.layout.unread_source
    hint = [("source", f"{unread} is not read; if it names providers, pass --column source=source")] * bool(unread)
    return hint + [
        (role.removeprefix("temperature_"), f"{column} ({column.role_evidence})")
        for role, column in reader.layout.forecast_columns.items()
        if not (role == "source" and reader.request.source)
    ]


def _values(reader: TableReader) -> list[str]:
    texts: dict[str, None] = {}
    for value, units in reader.units.items():
        if reader.request.is_driver:
            texts[f"value from {value.column} ({value.evidence})"] = None
            continue
        amount = ", as a running total" if reader.request.cumulative else " per interval"
        found = " and ".join(f"{unit.name}{amount * unit.is_amount} ({why})" for unit, why in units.decisions)
        texts[f"{value.variable} from {value.column} ({value.evidence}), in {found}"] = None
    more = len(texts) - _MOST_VALUES
    return [*list(texts)[:_MOST_VALUES], *[f"and {more:,} more columns"] * (more > 0)]


def _lack_of_temperature(reader: TableReader) -> str:
    if not reader.request.is_weather or any(value.variable.startswith("temperature") for value in reader.units):
        return ""
    needed = "issue and time" if reader.request.is_forecast else "hour"
    return f"it has no temperature, so models use its values only where one is stored for the same {needed}"


def _left_out(reader: TableReader) -> str:
    table, times = reader.layout.table, reader.layout.times
    used = {
        *times.used,
        times.issue and times.issue.column,
        reader.names.used,
        *reader.layout.forecast_columns.values(),
    }
    for value in reader.units:
        used |= {value.column, *value.stated.unit_columns, *value.stated.label_columns}
    # A standard format's reader adds columns of its own, which the user never saw.
    rest = [
        c for c in table.columns if c not in used and not (table.standard and c.role in ("name", "unit", "issued_at"))
    ]
    names = [str(column) for column in rest if column.sample or not column.header.isdigit()]
    names += table.standard.left_out if table.standard else []
    names += [f"the rows of {quoted(label)}" for label in reader.directions.left_out]
    names += [*reader.marks.left_out, *reader.labels.left_out]
    more = len(names) - _MOST_LEFT_OUT
    return ", ".join(names[:_MOST_LEFT_OUT]) + (f" and {more:,} more" if more > 0 else "")


def _duration(seconds: float) -> str:
    return format_duration(timedelta(seconds=seconds))
