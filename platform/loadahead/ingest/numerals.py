"""Numbers as people write them."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_MISSING_MARKS = r"""
    - -- --- ---- – — . .. ... ? * ** *** / // /// × x m mm na n/a n.a. n.a n/e nd n/d n.d. nv n.v. k.a. s/d nan -nan
    nat null none nil missing \n <na> (null) #n/a #na #nv #n/d #value! #div/0! #ref! #num! #null! 欠測
"""
# What a process historian writes in place of a value that it does not have.
_STATUS_WORDS = """
    bad, bad input, bad data, bad value, bad quality, bad total, no data, nodata, no value, no sample, no result,
    not available, unavailable, i/o timeout, io timeout, timeout, comm fail, comm failure, comm error, shutdown,
    intf shut, pt created, scan off, scan timeout, calc failed, calc off, configure, not connect, not connected,
    disconnected, out of serv, out of service, over range, under range, overrange, underrange, arc off-line, offline,
    off-line, unit down, equip fail, failed, error, invalid, invalid data, invalid float, no good data,
    no good data for calculation, [-11059] no good data for calculation, [-11057] not enough values for calculation
"""
MISSING = frozenset(["", *_MISSING_MARKS.split(), *(word.strip() for word in _STATUS_WORDS.split(","))])
CALM = re.compile(r"(?i)^(calm[aeo]?|windstille?|still|静穏)$")
# Far beyond any load or weather, and small enough for every sum and square in the database.
LARGEST = 1e15

_SPACES = " \xa0\u202f\u2009'’"
_ANY_NUMBER = re.compile(rf"\(?[-+−–]?(\d[\d.,{_SPACES}]*|[.,]\d+)([eE][-+]?\d+)?[-)]?")
_MARKS = {"point": (".", ","), "comma": (",", ".")}


def is_number(cell: str) -> bool:
    return bool(_ANY_NUMBER.fullmatch(cell)) and not re.fullmatch(r"\d+\.\d\d?\.\d+\.?", cell)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def _pattern(decimal: str) -> str:
    mark, group = (re.escape(character) for character in _MARKS[decimal])
    # Indian groups have two digits, except for the last.
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group}{_SPACES}]\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
    return rf"^[-+]?({whole}({mark}\d*)?|{mark}\d+)([eE][-+]?\d{{1,3}})?$"


def _signed(cells: pa.Array) -> pa.Array:
    """Full-width digits, and typographers' and accountants' minus signs, as the plain ones."""
    return pc.replace_substring_regex(pc.utf8_normalize(cells, "NFKC"), r"^[−–](.+)$|^\((.+)\)$|^(.*\d)-$", r"-\1\2\3")


def decimal_votes(cells: pa.Array) -> tuple[int, int, str | None]:
    """How many cells make sense only with a decimal point, how many only with a comma, and one that fits both."""
    cells = _signed(pc.unique(cells.filter(pc.match_substring_regex(cells, "[.,]")))[:5000])
    point, comma = (_mask(pc.match_substring_regex(cells, _pattern(decimal))) for decimal in _MARKS)
    both = np.flatnonzero(point & comma)
    return int((point & ~comma).sum()), int((comma & ~point).sum()), cells[both[0]].as_py() if len(both) else None


def parse_numbers(cells: pa.Array, decimal: str) -> tuple[np.ndarray, np.ndarray]:
    """The values, with NaN where missing or unreadable, and a mask of the unreadable cells."""
    values = None
    bad = np.zeros(len(cells), dtype=bool)
    if decimal == "point":
        with suppress(pa.ArrowInvalid):
            values = pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64())
    if values is None:
        signed = _signed(cells)
        readable = pc.match_substring_regex(signed, _pattern(decimal))
        bad = ~_mask(readable) & ~_mask(pc.is_in(pc.utf8_lower(cells), pa.array(MISSING, pa.string())))
        mark, group = _MARKS[decimal]
        digits = pc.replace_substring_regex(pc.if_else(readable, signed, None), f"[{group}{_SPACES}]", "")
        values = pc.replace_substring(digits, mark, ".").cast(pa.float64())
    numbers = values.to_numpy(zero_copy_only=False)
    bad = bad | (np.abs(numbers) > LARGEST)
    # Squares of the tiniest numbers underflow, which PostgreSQL takes for an error.
    return np.where(bad, np.nan, np.where(np.abs(numbers) < 1e-30, 0, numbers)), bad


def parse_values(cells: pa.Array, decimal: str, variable: str) -> tuple[np.ndarray, np.ndarray]:
    """Like `parse_numbers`, but for weather also accepts Calm as no wind, and the suffix s on a suspect value."""
    numbers, bad = parse_numbers(cells, decimal)
    if variable == "load" or not bad.any():
        return numbers, bad
    cells = pc.replace_substring_regex(cells, r"^(-?[\d.]+)s$", r"\1")
    return parse_numbers(
        pc.replace_substring_regex(cells, CALM.pattern, "0") if variable == "wind_speed" else cells, decimal
    )


def without_missing_codes(values: np.ndarray, variable: str, in_tenths: bool = False) -> np.ndarray:
    """Turn codes such as -999 into NaN. They are kept in load with other negative values, which may be net load."""
    coded = np.isin(values, (-999, -999.9, -999.99, -9999, -9999.9, -99999, -999999))
    if variable != "load":
        coded |= np.isin(values, (-99.9, 9999, 9999.9, 99999))
        # -99 is a real temperature in tenths of a degree, and 999 is a real radiation in W/m².
        coded |= (values == -99) & (not in_tenths)
        coded |= np.isin(values, (999, 999.9)) & (variable != "radiation")
    elif (values[~coded] < 0).any():
        return values
    return np.where(coded, np.nan, values)


def _mask(flags: pa.Array) -> np.ndarray:
    return np.asarray(flags.to_numpy(zero_copy_only=False))
