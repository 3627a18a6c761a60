"""Cloud cover and humidity, whose numbers show whether they are percentages."""

import numpy as np
import pyarrow as pa

from loadahead.ingest import evidence
from loadahead.ingest.layout.column_units import StatedUnit
from loadahead.ingest.layout.table import Column
from loadahead.ingest.numerals import parse_numbers
from loadahead.ingest.units import stored_unit, unit_in

_FEWEST_READINGS, _FEWEST_LEVELS = 20, 4


def fitted_to_values(stated: StatedUnit, column: Column, variable: str) -> StatedUnit:
    """cloud_area_fraction is often in percent, and `--unit fraction` may be meant for only one of the two variables."""
    values, fraction = _values(column), unit_in("fraction", variable)
    if stated.unit == fraction and (values > 2).any():
        return StatedUnit(stored_unit(variable), evidence.read("its values, which are too large for fractions"))
    if variable == "cloud_cover" and not stated.unit and _is_varied(values) and values.max() <= 1:
        return StatedUnit(fraction, evidence.assumed("its values lie between 0 and 1"))
    return stated


def may_be_oktas(column: Column) -> bool:
    """Whether the values may be oktas or tenths. The tidy header `cloud_cover` always means percent."""
    values = _values(column)
    is_scale = _is_varied(values) and 7 <= values.max() <= 10 and not (values % 1).any()
    return bool(is_scale and column.header != "cloud_cover")


def _values(column: Column) -> np.ndarray:
    values = parse_numbers(pa.array([cell.replace(",", ".") for cell in column.cells], pa.string()), "point")[0]
    return np.asarray(values[(values >= 0) & (values <= 100)])


def _is_varied(values: np.ndarray) -> bool:
    return len(values) >= _FEWEST_READINGS and len(np.unique(values)) >= _FEWEST_LEVELS
