"""AEMO's reports of C, I and D records.

C records are comments. An I record names a table in three cells and then its columns, and each D record repeats those
three cells before its values. Stamps mark the ends of intervals, in market time.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from loadahead.errors import InputError
from loadahead.ingest import header_words as words
from loadahead.ingest.bad_rows import quoted, some_of
from loadahead.ingest.files.delimited import comma_separated_rows
from loadahead.ingest.files.sheet import MOST_COLUMNS, Row
from loadahead.ingest.files.sources import Source
from loadahead.ingest.formats.tables import damaged, note_damage, standard_table
from loadahead.ingest.layout.table import NoRows, Standard, Table
from loadahead.ingest.request import Request, Target

_SIGNATURE = re.compile(r'(?:"?C"?,.*\s+)*"?I"?,\w+,\w*,\d+,\w+,.*\s+"?[CDI]"?,')
# The same, where an editor or a spreadsheet has put lines above it, or quotes and spaces around its cells.
_EDITED = re.compile(r'(?m)^"?I"?,(?!.*\d[-/.]\d\d?[-/.]\d)(?:[^,\n]*,){4}[ "]*[^\W\d].*\s+"?D"?,')
_MOST_TABLES = 1000
# For each role, the matching columns of AEMO's data model, in order of preference.
_ROLES = {
    "time": ("INTERVAL_DATETIME", "DATETIME", "SETTLEMENTDATE"),
    "name": ("REGIONID", "DUID"),
    "issued_at": ("RUN_DATETIME", "LOAD_DATE", "LASTCHANGED"),
}
_MEASURED = ("OPERATIONAL_DEMAND", "TOTALDEMAND", "DEMAND")
_FORECAST = ("OPERATIONAL_DEMAND_POE50", "DEMAND50", "TOTALDEMAND", "RESDEMAND")
_FIVE_MINUTE_REPORTS = ("DISPATCH", "DREGION", "P5MIN")


@dataclass(frozen=True)
class _Section:
    key: tuple[str, ...]  # the report, its subtype and its version
    headers: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join(filter(None, self.key[:2]))

    @property
    def is_forecast(self) -> bool:
        return bool(re.search("FORECAST|PREDISPATCH|PDREGION|P5MIN|PASA", str(self)))


def has_signature(opening: str) -> bool:
    return bool(_SIGNATURE.match(opening) or _EDITED.search(opening))


def tables(source: Source, request: Request, targets: Mapping[str, Target]) -> Iterator[Table]:
    sections, has_ended = _sections(source)
    chosen = _choose(source, sections, request)
    for section in chosen:
        standard = Standard("AEMO report", zone="UTC+10:00", ending=True)
        standard.step = 300 if section.key[0] in _FIVE_MINUTE_REPORTS else None
        standard.left_out = list(dict.fromkeys(f"the table {other}" for other in sections if other not in chosen))
        if not has_ended:
            standard.warnings.append("It does not end with END OF REPORT, so it may have been cut short.")
        yield _table(source, section, standard, request)


def _sections(source: Source) -> tuple[list[_Section], bool]:
    """The sections that have rows, and whether the report has its closing line."""
    sections: dict[_Section, None] = {}
    section, has_ended = None, False
    for line, cells in comma_separated_rows(source):
        if cells[:1] == ["I"]:
            section = _section(cells)
        elif cells[:1] == ["D"] and section:
            sections[section], section = None, None
        has_ended = "END OF REPORT" in cells[:2] or (has_ended and not any(cells))
        if len(sections) > _MOST_TABLES or len(cells) > MOST_COLUMNS:
            raise damaged(source, line, "it has far more tables or columns than any report")
    if not sections:
        raise NoRows(f"{source.name} holds no readings.")
    return list(sections), has_ended


def _section(cells: list[str]) -> _Section:
    return _Section(_key(cells), tuple(filter(None, map(str.strip, cells[4:]))))


def _key(cells: list[str]) -> tuple[str, ...]:
    return tuple(cell.strip().upper() for cell in cells[1:4])


def _choose(source: Source, sections: list[_Section], request: Request) -> list[_Section]:
    """Choose the table with the columns that the user named, or else the demand table. Return all its versions."""
    named = {words.plain(name) for name in (*request.columns, *request.mapping)}
    demand = _FORECAST if request.is_forecast else _MEASURED

    def rank(section: _Section) -> tuple[int, bool, bool]:
        has_demand = any(header in section.headers for header in demand)
        return (
            len(named & set(map(words.plain, section.headers))),
            has_demand,
            section.is_forecast == request.is_forecast,
        )

    best = max(sections, key=rank)
    if best.is_forecast and request.kind == "load" and not rank(best)[0]:
        raise InputError(f"{source.name} holds a forecast. Import it with `loadahead ingest forecast --model NAME`.")
    if len(names := {str(section): None for section in sections}) > 1 and not any(rank(best)[:2]):
        raise InputError(
            f"{source.name} has no table of demand, only {some_of(names)}. Name a column with --column HEADER=load."
        )
    return [section for section in sections if str(section) == str(best)]


def _table(source: Source, section: _Section, standard: Standard, request: Request) -> Table:
    wanted = _ROLES | ({} if request.is_weather else {"load": _FORECAST if request.is_forecast else _MEASURED})
    roles = {next((h for h in headers if h in section.headers), ""): role for role, headers in wanted.items()}
    # When AEMO intervenes in the market, it gives each interval twice.
    intervention = section.headers.index("INTERVENTION") + 4 if "INTERVENTION" in section.headers else None

    def rows() -> Iterator[Row]:
        is_open = False
        for line, cells in comma_separated_rows(source):
            if cells[:1] == ["I"]:
                is_open = _section(cells) == section
            elif not is_open or not any(cells) or cells[0] == "C":
                continue
            elif cells[0] != "D" or _key(cells) != section.key:
                note_damage(standard, source, line, f"{quoted(','.join(cells[:4]))} is not a record of {section}.")
            elif not (intervention and cells[intervention : intervention + 1] == ["1"]):
                yield line, cells[4:]

    table = standard_table(source.name, standard, [(header, roles.get(header)) for header in section.headers], rows)
    date, period = table.find("SETTLEMENTDATE"), table.find("PERIODID")
    if date and period and date.role and all(cell.endswith("00:00:00") for cell in date.sample):
        period.role = "period"
    return table
