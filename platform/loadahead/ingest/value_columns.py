"""Which columns hold values, whose they are, and in what unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from loadahead.ingest import words
from loadahead.ingest.request import DAILY_VARIABLES, WEATHER_VARIABLES, Owner, Request
from loadahead.ingest.table import Column, Table
from loadahead.ingest.units import FAHRENHEIT, Unit, names_other_unit, parse_units, quantity_of, stored_unit, unit_in

VARIABLES = ("load", *WEATHER_VARIABLES, "dew_point", *DAILY_VARIABLES)
# Services write these headers for km/h, mph and m/s alike.
_WIND_OF_ANY_UNIT = ("wspd", "windspeed")


@dataclass
class Value:
    column: Column
    unit: Unit


@dataclass
class ValueColumns:
    """The variables of each owner. The key is None where a name column says whose they are."""

    groups: dict[Owner | None, dict[str, Value]]
    names: list[Column]  # the columns that may name a row's owner
    units: Column | None = None
    mapped: set[str] = field(default_factory=set)  # the --map sources that are headers
    warnings: list[str] = field(default_factory=list)

    @property
    def used(self) -> list[Column]:
        return [value.column for group in self.groups.values() for value in group.values()]


def is_daily(table: Table, request: Request) -> bool:
    variables = {column.role or words.weather_variable(column.header) for column in table.columns}
    return request.kind == "weather-forecast" and variables >= set(DAILY_VARIABLES) and "temperature" not in variables


def find_value_columns(
    table: Table, reserved: list[Column], request: Request, owners: Mapping[str, Owner]
) -> ValueColumns:
    free = [column for column in table.columns if column not in reserved and column.role != "skip"]
    by_header = {} if table.melted else _owners_by_header(table, free, request, owners)
    names = [] if by_header else _name_columns(free, request, owners)
    candidates = [c for c in free if c.role or c.content in ("number", "empty") or _is_named_value(c, request)]
    candidates = [c for c in candidates if c not in names and c.role != "name" and not _is_row_number(c)]
    if by_header:
        groups: dict[Owner | None, dict[str, Column]] = {}
        for column, owner in by_header.items():
            variable = column.role or (
                words.weather_variable(column.header) or "temperature" if request.is_weather else "load"
            )
            if (other := groups.setdefault(owner, {}).setdefault(variable, column)) is not column:
                raise table.error(f"{other} and {column} would both be the {variable} of {owner.name}. Map only one.")
    elif request.name or names:
        variables = _weather(table, candidates, request) if request.is_weather else _load(table, candidates, request)
        groups = {owners[request.name] if request.name else None: variables}
    elif request.mapping:
        raise table.error(f"it has no column {' or '.join(map(repr, request.mapping))}. It has {table.listing()}.")
    else:
        raise table.error(
            f"nothing in it names a known {request.noun}. Pass --{request.noun} NAME, or --map HEADER=NAME. "
            f"The columns are {table.listing()}."
        )
    found = ValueColumns({}, names, next((c for c in free if words.UNIT.make_up(c.header) and c.sample), None))
    found.mapped = {source for source in request.mapping if by_header and table.find(source) in by_header}
    found.groups = {owner: _with_units(table, group, found, request) for owner, group in groups.items()}
    if (
        by_header
        and not (request.mapping or request.name)
        and (rest := [c for c in candidates if c not in by_header and c.sample])
    ):
        found.warnings.append(
            f"Left out {table.listing(rest)}: no {request.noun} has such a name. Use --map to store them."
        )
    return found


def find_owner(name: str, owners: Mapping[str, Owner]) -> Owner | None:
    if name in owners:
        return owners[name]
    similar = [owner for known, owner in owners.items() if words.folded(known) == words.folded(name)]
    return similar[0] if len(similar) == 1 else None


def _owners_by_header(
    table: Table, free: list[Column], request: Request, owners: Mapping[str, Owner]
) -> dict[Column, Owner]:
    if request.mapping:
        found = {table.find(source): owners[name] for source, name in request.mapping.items()}
        return {column: owner for column, owner in found.items() if column and column in free and column.role != "name"}
    if any(c.role == "name" or words.plain(c.header) == request.noun for c in free):
        return {}
    named = {}
    for column in free:
        without_unit = column.header.split("(")[0].split("[")[0].strip()
        owner = find_owner(column.header, owners) or find_owner(without_unit, owners)
        if owner and request.name in (None, owner.name) and column.content in ("number", "empty"):
            named[column] = owner
    return {} if request.name and any(column.role in VARIABLES for column in free) else named


def _name_columns(free: list[Column], request: Request, owners: Mapping[str, Owner]) -> list[Column]:
    """The likeliest first."""
    if given := [column for column in free if column.role == "name"]:
        return given
    wanted = {words.folded(name) for name in request.mapping or owners}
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
    if request.is_weather:
        return words.weather_variable(column.header) is not None and words.plain(column.header) in map(
            words.plain, VARIABLES
        )
    return words.LOAD.make_up(column.header) or (words.LOAD.within(column.header) and column.content == "number")


def _is_row_number(column: Column) -> bool:
    """Such as the index that pandas writes, with no header."""
    unnamed = column.index == 0 and words.plain(column.header) in ("1", "index", "unnamed 0", "no", "nr", "row", "id")
    return unnamed and not column.role and all(cell.isdigit() for cell in column.sample)


def _load(table: Table, candidates: list[Column], request: Request) -> dict[str, Column]:
    fitting = [column for column in candidates if column.role == "load"]
    if not fitting:
        fitting = [c for c in candidates if not c.role and not words.NOT_LOAD.within(c.header)]
        forecasts = [column for column in fitting if words.FORECAST.within(column.header)]
        fitting = forecasts or fitting if request.is_forecast else [c for c in fitting if c not in forecasts]
        for preferred in (lambda header: words.plain(header) == "load", words.LOAD.within, words.VALUE.make_up):
            if named := [column for column in fitting if preferred(column.header)]:
                fitting = named
                break
        else:
            fitting = [column for column in fitting if column.sample] or fitting
    # Demand, beside Demand (adjusted)
    plainest = [
        c for c in fitting if all(f"{words.plain(o.header)} ".startswith(f"{words.plain(c.header)} ") for o in fitting)
    ]
    fitting = plainest or fitting
    if len(fitting) != 1:
        problem = f"several columns may hold the load: {table.listing(fitting)}" if fitting else (
            f"none of its columns holds load: {table.listing()}"
        )  # fmt: skip
        raise table.error(f"{problem}. Name one with --column HEADER=load, or with --map HEADER=NAME.")
    return {"load": fitting[0]}


def _weather(table: Table, candidates: list[Column], request: Request) -> dict[str, Column]:
    found = {column.role: column for column in candidates if column.role in VARIABLES}
    wanted = DAILY_VARIABLES if is_daily(table, request) else (*WEATHER_VARIABLES, "dew_point")
    for variable in wanted:
        fitting = [c for c in candidates if not c.role and words.weather_variable(c.header) == variable]
        fitting = [column for column in fitting if column.sample] or fitting
        # The standard heights are 2 m for air and 10 m for wind.
        usual = (
            variable.replace("_", " "),
            f"{variable.replace('_', ' ')} {'10m' if variable == 'wind_speed' else '2m'}",
        )
        fitting = [c for c in fitting if words.bare(c.header) in (*usual, "shortwave radiation")] or fitting
        if len(fitting) > 1 and variable not in found and len({words.bare(c.header) for c in fitting}) > 1:
            raise table.error(
                f"several columns may hold the {variable}: {table.listing(fitting)}. "
                f"Name one with --column HEADER={variable}, or with --map HEADER=NAME."
            )
        if fitting:
            found.setdefault(variable, fitting[0])
    if (
        not found
        and len(candidates) == 1
        and (words.VALUE.make_up(candidates[0].header) or candidates[0].header.isdigit())
    ):
        found["temperature"] = candidates[0]
    if wanted[0] not in found and ("dew_point" in found or not any(column.role for column in found.values())):
        raise table.error(
            f"none of its columns holds {'hourly ' * (request.kind == 'weather')}temperature: {table.listing()}. "
            "Name one with --column HEADER=temperature."
        )
    return {variable: found[variable] for variable in wanted if variable in found}


def _with_units(table: Table, group: dict[str, Column], found: ValueColumns, request: Request) -> dict[str, Value]:
    given = parse_units(request.units, request.is_weather)
    values: dict[str, Value] = {}
    if "dew_point" in group and "temperature" not in group:
        raise table.error(f"{group['dew_point']} is a dew point, which needs a temperature beside it. Map that too.")
    for variable, column in sorted(group.items(), key=lambda item: VARIABLES.index(item[0])):
        unit = given.get(quantity_of(variable)) or _unit_in_file(table, column, variable, found)
        air = values.get("temperature") or values.get("temperature_min")
        if not unit and air and quantity_of(variable) == "temperature":
            unit = air.unit
        header = words.plain(column.header)
        doubtful = header in _WIND_OF_ANY_UNIT or (air and air.unit == FAHRENHEIT and header != "wind speed")
        if not unit and variable == "wind_speed" and doubtful:
            found.warnings.append(f"Left out {column}, whose unit is not given. Pass --unit m/s, km/h, mph or knots.")
            continue
        values[variable] = Value(column, unit or stored_unit(variable))
    if not values:
        raise table.error(found.warnings[-1])
    return values


def _unit_in_file(table: Table, column: Column, variable: str, found: ValueColumns) -> Unit | None:
    # In a header such as zone_f or station K, the letter is a name and not a unit.
    is_name = variable != "load" and not words.weather_variable(column.header) and not set("([°") & set(column.header)
    if not is_name and (unit := unit_in(column.header, variable)):
        return unit
    if variable == "load" and names_other_unit(column.header):
        raise table.error(f"{column} is not in a unit of active power or energy. If it is load, pass --unit.")
    if found.units and (variable == "load" or variable == "temperature"):
        if unit := unit_in(f"({found.units.sample[0]})", variable):
            return unit
        raise table.error(f"{found.units} gives the unknown unit {found.units.sample[0]!r}. Pass --unit.")
    notes = [
        note for note in table.notes if variable == "load" or words.weather_variable(note) == variable or "°" in note
    ]
    if variable in ("humidity", "cloud_cover"):
        return None
    units = {unit for note in notes if (unit := unit_in(note, variable))}
    if len(units) > 1:
        raise table.error(f"its title names several units: {', '.join(sorted(u.name for u in units))}. Pass --unit.")
    return units.pop() if units else None
