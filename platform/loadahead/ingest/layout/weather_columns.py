"""Which of a table's columns hold which weather variable."""

import re
import shlex
from collections.abc import Callable

from loadahead.domain.quantities import WEATHER_VARIABLES
from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.layout.day_per_row import has_times_of_day
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.layout.time_columns import holds_small_numbers
from loadahead.ingest.request import DAILY_VARIABLES, Request
from loadahead.ingest.units import unit_alone, unit_in, unit_in_prose

_HOURLY_VARIABLES = (*WEATHER_VARIABLES, "dew_point")
# Rain, pressure, a height, a duration or a direction, whatever the header calls it.
_FOREIGN_UNIT = re.compile(
    r"[(\[](in )?(0[.,]1 ?)?(mm|cm|inch(es)?|in|[hk]?pa|mb(ar)?|ft|feet|m|g/kg|g/m[3³]|min|h|°|deg(rees)?)[)\]]", re.I
)
# Letters such as RH, T and FF mean other things at other weather services.
_LONGEST_CODE = 3
_LONGEST_NAME = 4  # in words
_FEWEST_ROWS_A_DAY = 4


def weather_variable_of(column: Column) -> str | None:
    """The variable that a column holds. A legend overrides the header, and a unit of another quantity rules it out."""
    if column.role:
        return column.role
    variable = _variable_of_legend(column.legend)
    if not variable and not (column.legend and _names_other_quantity(column.legend)):
        variable = words.weather_variable(column.header)
    stated = [column.header, *(f"({cell})" for cell in column.above[:1])]
    is_foreign = variable in ("humidity", "cloud_cover", "radiation", "wind_speed") and any(
        map(_FOREIGN_UNIT.search, stated)
    )
    return None if is_foreign else variable


def is_daily(table: Table, request: Request) -> bool:
    """Whether each row is a day with its low and high."""
    if not request.is_weather or not (variables := {weather_variable_of(c) for c in table.columns}) >= {
        *DAILY_VARIABLES
    }:
        return False
    if {column.role for column in table.columns} & {"temperature", "hour", "period"} or _has_rows_for_hours(table):
        return False
    if "temperature" not in variables:
        return request.is_forecast or not has_times_of_day(table)
    # In a row with a date, a low and a high, a third temperature is the day's mean.
    stamps = [c for c in table.columns if c.content == "stamp" and not words.ISSUE.within(c.header)]
    return not has_times_of_day(table) and not any(":" in cell for column in stamps for cell in column.sample)


def _has_rows_for_hours(table: Table) -> bool:
    """Whether a column that mentions the hour or the time takes many values on one date."""
    dates = [c for c in table.columns if c.content == "stamp" and not words.ISSUE.within(c.header)]
    for column in filter(holds_small_numbers, table.columns) if dates else ():
        if not column.role and (words.HOUR.within(column.header) or words.TIME.within(column.header)):
            on_first = {
                cell for cell, date in zip(column.cells, dates[0].cells, strict=True) if date == dates[0].cells[0]
            }
            # Hours of sunshine also vary on one date, between stations. So require several values for each station.
            names = [set(c.cells) for c in table.columns if words.NAME.within(c.header)]
            if len(on_first) >= _FEWEST_ROWS_A_DAY * max(map(len, names), default=1):
                return True
    return False


def find_weather_columns(
    table: Table, candidates: list[Column], request: Request, warnings: list[str]
) -> dict[str, tuple[Column, str]]:
    """The column of each variable, and the evidence for it."""
    wanted = DAILY_VARIABLES if is_daily(table, request) else _HOURLY_VARIABLES
    found = {c.role: (c, c.role_evidence) for c in candidates if c.role in (*_HOURLY_VARIABLES, *DAILY_VARIABLES)}
    for variable in (variable for variable in wanted if variable not in found):
        fitting = _likeliest([c for c in candidates if weather_variable_of(c) == variable], variable)
        if plainest := _plainest(fitting, variable):
            found[variable] = plainest[0], _evidence(plainest[0])
            if words.NOT_OPEN_AIR.within(plainest[0].header):
                warnings.append(f"{plainest[0]} is stored as the {variable} of the open air, which it may not be.")
            # Otherwise they are the same quantity in several units.
            if len({unit_in(column.header, variable) for column in plainest}) < len(plainest):
                warnings.append(
                    f"The {variable} is taken from {plainest[0]}, but {table.listing(plainest[1:])} may hold it too. "
                    f"Name one with --column HEADER={variable}."
                )
        elif fitting:
            problem = f"several columns may hold the {variable}: {table.listing(fitting)}"
            advice = f"Name one with --column HEADER={variable}"
            if variable.startswith("temperature"):
                raise table.error(f"{problem}. {advice}, or with --map HEADER=NAME.")
            warnings.append(f"Left out, because {problem}. {advice}.")
    if not found and (labelled := _of_mapped_rows(table, candidates, request)):
        return labelled
    only = candidates[0] if len(candidates) == 1 else None
    if not found and only and (words.VALUE.make_up(only.header) or only.header.isdigit()):
        found["temperature"] = only, evidence.assumed("it is the only column of numbers")
    if wanted[0] not in found:
        _check_lacks_temperature(table, candidates, {v: found[v][0] for v in wanted if v in found}, request)
        if dew_point := found.pop("dew_point", None):
            warnings.append(f"Left out {dew_point[0]}: a dew point gives the humidity only beside a temperature.")
    return {variable: found[variable] for variable in wanted if variable in found}


def _check_lacks_temperature(
    table: Table, candidates: list[Column], found: dict[str, Column], request: Request
) -> None:
    """Allow a file without temperature, unless it has an unidentified column that may be the temperature."""
    problem = f"none of its columns holds {'hourly ' * (request.kind == 'weather')}temperature: {table.listing()}."
    advice = "Name one with --column HEADER=temperature"
    if not (others := {variable: column for variable, column in found.items() if variable != "dew_point"}):
        raise table.error(f"{problem} {advice}.")
    if not any(column.role for column in others.values()) and any(map(_is_unexplained, candidates)):
        variable, column = next(iter(others.items()))
        pair = shlex.quote(f"{column.header}={variable}")
        raise table.error(f"{problem} {advice}, or if it has none pass --column {pair}.")


def _is_unexplained(column: Column) -> bool:
    is_other = words.OTHER_WEATHER.within(column.header) or _FOREIGN_UNIT.search(column.header)
    is_known = weather_variable_of(column) in _HOURLY_VARIABLES or _names_other_quantity(column.legend)
    is_constant = len(column.sample) > 2 and len(set(column.sample)) == 1
    return column.content == "number" and not (is_known or is_constant or is_other)


def _of_mapped_rows(table: Table, candidates: list[Column], request: Request) -> dict[str, tuple[Column, str]]:
    """If --map selects rows by a variable's name, the only column of values holds that variable."""
    values = [column for column in candidates if words.VALUE.make_up(column.header)]
    named = [column for column in table.text_columns if words.NAME.within(column.header)]
    labels = [source for source in request.mapping if not any(source in column.cells for column in named)]
    variables = {variable for label in labels if (variable := words.weather_variable(label)) in WEATHER_VARIABLES}
    if len(values) != 1 or not variables:
        return {}
    if len(variables) > 1:
        raise table.error(f"--map chooses rows of several variables. Pass --{request.noun} NAME in its place.")
    return {str(variables.pop()): (values[0], evidence.read("the label of its rows"))}


def _likeliest(fitting: list[Column], variable: str) -> list[Column]:
    name = variable.replace("_", " ")
    # The standard heights are 2 m for air and 10 m for wind.
    height = "10" if variable == "wind_speed" else "2"
    tests: list[Callable[[Column], object]] = [
        lambda column: column.sample,
        lambda column: words.weather_variable(column.header) == variable,
        lambda column: words.bare(column.header) in (name, f"{name} {height}m", "shortwave radiation"),
        lambda column: not words.OVER_HOURS.within(f"{column.header} {column.legend}"),
        lambda column: not re.search(rf"(?<![\d.])(?!{height} ?m)\d+ ?c?m\b", words.plain(column.header)),
        lambda column: not words.OTHER_WEATHER.within(column.header.partition(") ")[2]),
        lambda column: not words.NOT_OPEN_AIR.within(column.header),
        # Prefer air_temperature to its quality column air_temperature_q.
        lambda column: not re.search(r"(?i)_(q|qf|j|ind)$", column.header),
    ]
    for test in tests:
        fitting = [column for column in fitting if test(column)] or fitting
    return fitting


def _plainest(fitting: list[Column], variable: str) -> list[Column]:
    """The columns whose name is a prefix of all the other names, such as temp beside temp_kf."""
    names = {column: _without_unit(column.header, variable) for column in fitting}
    return [c for c in fitting if all(f"{name} ".startswith(f"{names[c]} ") for name in names.values())]


def _without_unit(header: str, variable: str) -> str:
    name, _, last = words.bare(header).rpartition(" ")
    return name if name and unit_alone(last, variable) else words.bare(header)


def _subjects(legend: str) -> list[str]:
    """The first words of a legend, in each of its languages. Later words only describe the measurement."""
    return [re.split(r"[(\[,;]| (?:at|in|during|over|from|op) ", part)[0] for part in legend.split(" / ")]


def _variable_of_legend(legend: str) -> str | None:
    """A sentence may mention the wind without being about its speed, so it counts only with a fitting unit."""
    for subject in reversed(_subjects(legend)) if legend and not _names_other_quantity(legend) else ():
        if variable := words.weather_variable(subject):
            is_name = len(subject.split()) <= _LONGEST_NAME and (
                variable != "wind_speed" or words.SPEED.within(subject)
            )
            if is_name or unit_in_prose(legend, variable):
                return variable
    return None


def _names_other_quantity(legend: str) -> bool:
    return any(words.OTHER_WEATHER.within(subject) for subject in _subjects(legend))


def _evidence(column: Column) -> str:
    if _variable_of_legend(column.legend):
        return evidence.read("its legend")
    name = words.bare(column.header)
    is_code = name.isascii() and len(name.split()[0]) <= _LONGEST_CODE and len(name) <= 2 * _LONGEST_CODE
    return evidence.assumed("its short name usually means that") if is_code else evidence.read("its header")
