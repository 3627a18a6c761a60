"""What the readers of standard formats share: making a table, and refusing the wrong command."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from loadahead.errors import InputError
from loadahead.ingest.bad_rows import quoted
from loadahead.ingest.files.sheet import Row, sheet_of_rows
from loadahead.ingest.files.sources import Source
from loadahead.ingest.layout.table import Column, NoRows, Standard, Table
from loadahead.ingest.request import Request
from loadahead.ingest.times.stamps import YEARS

Header = tuple[str, str | None]  # with its role


def standard_table(name: str, standard: Standard, headers: list[Header], rows: Callable[[], Iterable[Row]]) -> Table:
    """`rows` is called again for each pass over the table."""
    sheet = sheet_of_rows(name, rows)
    if not sheet.head:
        line, problem = next(iter(standard.damaged.items()), (0, ""))
        raise InputError(f"{name}, line {line}: {problem}") if problem else NoRows(f"{name} holds no readings.")
    columns = [
        Column(
            i, header, [cells[i].strip() if i < len(cells) else "" for _, cells in sheet.head], role, standard.evidence
        )
        for i, (header, role) in enumerate(headers)
    ]
    return Table(name, columns, [], lambda: sheet.blocks(0, len(columns)), decimal="point", standard=standard)


def require_kind(source: Source, request: Request, content: str, *kinds: str) -> None:
    if request.kind not in kinds:
        model = " --model NAME" if kinds[0] == "forecast" else ""
        raise InputError(f"{source.name} holds {content}. Import it with `loadahead ingest {kinds[0]}{model}`.")


def utc_moment(text: str, source: Source, line: int) -> datetime:
    """A time in ISO 8601, which is in UTC unless it says otherwise."""
    try:
        moment = datetime.fromisoformat(text)
        if moment.year in YEARS:
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except ValueError:
        pass
    raise damaged(source, line, f"{quoted(text)} is not a time")


def damaged(source: Source, line: int, problem: str) -> InputError:
    return InputError(f"{source.name}, line {line}: {problem}. Download the file again, or correct it.")


def note_damage(standard: Standard, source: Source, line: int, problem: str) -> None:
    """Record an unreadable record as a bad row. Very many of them mean that the file is in another format."""
    standard.damaged[line] = problem
    if len(standard.damaged) > 10_000:
        raise damaged(source, min(standard.damaged), f"from here on, many records are not {standard.name}")
