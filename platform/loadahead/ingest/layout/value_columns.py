"""Which columns hold values, for which series or station, and in what unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.bad_rows import some_of
from loadahead.ingest.layout.column_units import StatedUnit, has_unknown_unit, stated_unit
from loadahead.ingest.layout.load_column import find_load_column
from loadahead.ingest.layout.shares import fitted_to_values, may_be_oktas
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.layout.weather_columns import find_weather_columns, weather_variable_of
from loadahead.ingest.request import VARIABLES, Request, Target
from loadahead.ingest.units import FAHRENHEIT, Unit, quantity_of, stored_unit

# Services write these headers for km/h, mph and m/s alike. Without a stated unit, such a column is left out.
_WIND_OF_ANY_UNIT = ("wspd", "windspeed")

Chosen = dict[str, tuple[Column, str]]  # the column of each variable, and the evidence for it


@dataclass(eq=False)
class Value:
    variable: str
    column: Column
    evidence: str  # that the column holds the variable
    stated: StatedUnit

    @property
    def unit(self) -> Unit:
        """The unit of the rows that do not state their own."""
        return self.stated.unit or stored_unit(self.variable)


@dataclass
class ValueColumns:
    """The variables of each target. The key is None if a column of names gives each row's target."""

    groups: dict[Target | None, dict[str, Value]]
    names: list[Column]  # the columns that may name a row's target
    mapped: set[str] = field(default_factory=set)  # the --map sources that are headers
    warnings: list[str] = field(default_factory=list)

    @property
    def all(self) -> list[Value]:
        return [value for group in self.groups.values() for value in group.values()]

    @property
    def used(self) -> list[Column]:
        return [value.column for value in self.all]


def find_value_columns(
    table: Table, reserved: list[Column], request: Request, targets: Mapping[str, Target]
) -> ValueColumns:
    free = [column for column in table.columns if column not in reserved and column.role != "skip"]
    by_header = {} if table.melted else _targets_by_header(table, free, request, targets)
    names = [] if by_header else _name_columns(free, request, targets)
    candidates = [c for c in free if c.role or c.content in ("number", "empty") or _is_named_value(c, request)]
    candidates = [c for c in candidates if c not in names and c.role not in ("name", "unit") and not _is_row_number(c)]
    found = ValueColumns({}, names)
    sheets = f" --map SHEET=NAME chooses one of the sheets {some_of(table.sheets)}." * (len(table.sheets) > 1)
    if by_header:
        groups = _by_header(table, by_header, request)
    elif request.name or names:
        if request.is_weather:
            chosen = find_weather_columns(table, candidates, request, found.warnings)
        else:
            chosen = {"load": find_load_column(table, candidates, request)}
        groups = {targets[request.name] if request.name else None: chosen}
    elif request.mapping:
        raise table.error(
            f"it has no column {' or '.join(map(repr, request.mapping))}. It has {table.listing()}.{sheets}"
        )
    else:
        raise table.error(
            f"nothing in it names a known {request.noun}. Pass --{request.noun} NAME, or --map HEADER=NAME. "
            f"The columns are {table.listing()}.{sheets}"
        )
    found.mapped = {source for source in request.mapping if by_header and table.find(source) in by_header}
    found.groups = {target: _with_units(table, group, found, request, targets) for target, group in groups.items()}
    if (
        by_header
        and not (request.mapping or request.name)
        and (rest := [c for c in candidates if c not in by_header and c.sample])
    ):
        found.warnings.append(
            f"Left out {table.listing(rest)}: no {request.noun} has such a name. Use --map to store them."
        )
    return found


def find_target(name: str, targets: Mapping[str, Target]) -> Target | None:
    if name in targets:
        return targets[name]
    similar = [target for known, target in targets.items() if words.folded(known) == words.folded(name)]
    return similar[0] if len(similar) == 1 else None


def _targets_by_header(
    table: Table, free: list[Column], request: Request, targets: Mapping[str, Target]
) -> dict[Column, Target]:
    if request.mapping:
        found = {table.find(source): targets[name] for source, name in request.mapping.items()}
        return {
            column: target for column, target in found.items() if column and column in free and column.role != "name"
        }
    if any(c.role == "name" or (not c.role and words.plain(c.header) == request.noun) for c in free):
        return {}
    named = {}
    for column in free:
        without_unit = column.header.split("(")[0].split("[")[0].strip()
        target = find_target(column.header, targets) or find_target(without_unit, targets)
        if target and request.name in (None, target.name) and column.content in ("number", "empty"):
            named[column] = target
    return {} if request.name and any(column.role in VARIABLES for column in free) else named


def _name_columns(free: list[Column], request: Request, targets: Mapping[str, Target]) -> list[Column]:
    """The columns that may name each row's target, the likeliest first."""
    if given := [column for column in free if column.role == "name"]:
        return given
    wanted = {words.folded(name) for name in request.mapping or targets}
    ranks = {}
    for column in free:
        if column.role or _is_named_value(column, request) or words.UNIT.make_up(column.header):
            continue
        is_text = column.content not in ("number", "empty")
        named = words.NAME.within(column.header) and (is_text or all(cell.isdigit() for cell in column.sample))
        named = named or words.plain(column.header) == request.noun
        holds_wanted = any(words.folded(cell) in wanted for cell in column.cells) and (is_text or named)
        # A bare number such as an id may differ from row to row within one series.
        if request.name and (not named or words.plain(column.header) == "id" or (not is_text and column is free[-1])):
            continue
        if named or holds_wanted or (is_text and request.mapping):
            ranks[column] = (words.plain(column.header) != request.noun, not holds_wanted, not named, not is_text)
    return sorted(ranks, key=lambda column: ranks[column])


def _is_named_value(column: Column, request: Request) -> bool:
    if words.NAME.within(column.header) and column.content != "number":
        return False
    if request.is_driver:
        return words.VALUE.make_up(column.header)
    if request.is_weather:
        return words.weather_variable(column.header) is not None and words.plain(column.header) in map(
            words.plain, VARIABLES
        )
    return words.LOAD.make_up(column.header) or (words.LOAD.within(column.header) and column.content == "number")


def _is_row_number(column: Column) -> bool:
    """Such as the index that pandas writes, with no header."""
    unnamed = column.index == 0 and words.plain(column.header) in ("1", "index", "unnamed 0", "no", "nr", "row", "id")
    return unnamed and not column.role and all(cell.isdigit() for cell in column.sample)


def _by_header(table: Table, targets: dict[Column, Target], request: Request) -> dict[Target | None, Chosen]:
    groups: dict[Target | None, Chosen] = {}
    why = evidence.given("--map") if request.mapping else evidence.read("its header")
    for column, target in targets.items():
        variable = weather_variable_of(column) or "temperature" if request.is_weather else "load"
        other = groups.setdefault(target, {}).setdefault(variable, (column, why))[0]
        if other is not column:
            raise table.error(f"{other} and {column} would both be the {variable} of {target.name}. Map only one.")
    return groups


def _with_units(
    table: Table, group: Chosen, found: ValueColumns, request: Request, targets: Mapping[str, Target]
) -> dict[str, Value]:
    values: dict[str, Value] = {}
    if "dew_point" in group and "temperature" not in group:
        raise table.error(f"{group['dew_point'][0]} is a dew point, which needs a temperature beside it. Map that too.")
    for variable, (column, why) in sorted(group.items(), key=lambda item: VARIABLES.index(item[0])):
        stated = stated_unit(table, column, variable, found.names, request, targets)
        if variable in ("humidity", "cloud_cover"):
            is_meant = stated.evidence == evidence.given("--unit") and not group.keys() >= {"humidity", "cloud_cover"}
            stated = stated if is_meant else fitted_to_values(stated, column, variable)
        air = values.get("temperature") or values.get("temperature_min")
        if not stated.unit and not stated.unit_columns:
            if air and quantity_of(variable) == "temperature":
                stated = replace(air.stated, evidence=evidence.assumed("as the temperature"))
            elif has_unknown_unit(column, variable):
                found.warnings.append(f"Left out {column}, whose unit is not known. Convert it, or pass --unit.")
                continue
            elif variable == "cloud_cover" and may_be_oktas(column):
                found.warnings.append(
                    f"Left out {column}, which never exceeds 10 and has no unit. Pass --unit oktas, tenths or %."
                )
                continue
            elif variable == "wind_speed" and _is_wind_of_any_unit(column, air):
                found.warnings.append(
                    f"Left out {column}, whose unit is not given. Pass --unit m/s, 0.1m/s, km/h, mph or knots."
                )
                continue
        values[variable] = Value(variable, column, why, stated)
    if not values:
        raise table.error(found.warnings[-1])
    return values


def _is_wind_of_any_unit(column: Column, air: Value | None) -> bool:
    header = words.plain(column.header)
    # If temperature is in °F or tenths of a degree, assume m/s only for the tidy header `wind_speed`.
    is_other_system = bool(air and (air.unit == FAHRENHEIT or air.unit.name.startswith("0.1 ")))
    return header in _WIND_OF_ANY_UNIT or (is_other_system and column.header != "wind_speed")
