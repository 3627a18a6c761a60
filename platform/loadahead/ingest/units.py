"""Units, as headers and --unit name them."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from loadahead.errors import InputError
from loadahead.ingest.words import plain


@dataclass(frozen=True)
class Unit:
    """Stored value = (given value + shift) * times / over, and per hour of the interval if it is an amount."""

    name: str
    times: float = 1
    over: float = 1
    shift: float = 0
    is_amount: bool = False

    def convert(self, values: np.ndarray, hours: np.ndarray | float = 1) -> np.ndarray:
        converted = (values + self.shift) * self.times / self.over
        return np.asarray(converted / hours if self.is_amount else converted)


MW = Unit("MW")
FAHRENHEIT = Unit("°F", 5, 9, -32)
# By quantity, patterns for a header's plain words. The first is the stored unit.
_WEATHER_UNITS = {
    "temperature": {
        "(deg(rees?)? ?)?c|celsius|(tmp|temp|dwp)c": Unit("°C"),
        "(deg(rees?)? ?)?f|fahrenheit|(tmp|temp|dwp)f": FAHRENHEIT,
        "k|kelvin|tempk": Unit("K", shift=-273.15),
        "0 1 ?(deg(rees?)? ?)?(c|celsius)": Unit("0.1 °C", over=10),
    },
    "wind_speed": {
        "m s(ec)?( ?1)?|mps|ms": Unit("m/s"),
        "km ?hr?|km?ph": Unit("km/h", over=3.6),
        "mph|mi h|mp h|sped|miles per hour": Unit("mph", 0.44704),
        "kn|kts?|knots?|sknt": Unit("knots", 1852, 3600),
        "0 1 ?m s": Unit("0.1 m/s", over=10),
    },
    "humidity": {"percent|pct": Unit("%"), "fraction|0 1": Unit("fraction", 100)},
    "cloud_cover": {
        "percent|pct": Unit("%"),
        "fraction|0 1": Unit("fraction", 100),
        "o[kc]tas?|eighths|1 8|achtel|cldc": Unit("oktas", 12.5),
        "tenths|1 10": Unit("tenths", 10),
    },
    "radiation": {
        "w ?m ?2": Unit("W/m²"),
        "kw ?m ?2": Unit("kW/m²", 1000),
        "wh ?m ?2": Unit("Wh/m²", is_amount=True),
        "kwh ?m ?2": Unit("kWh/m²", 1000, is_amount=True),
        "j ?m ?2": Unit("J/m²", 1, 3600, is_amount=True),
        "j ?cm ?2": Unit("J/cm²", 1e4, 3600, is_amount=True),
        "kj ?m ?2": Unit("kJ/m²", 1e3, 3600, is_amount=True),
        "mj ?m ?2": Unit("MJ/m²", 1e6, 3600, is_amount=True),
    },
}
_PREFIXES = {"": -6, "k": -3, "m": 0, "g": 3, "t": 6}
_SPELLINGS = {
    r"kilo-?(?=watt)": "k", r"mega-?(?=watt)": "m", r"giga-?(?=watt)": "g", r"watts?[- ]?hours?": "wh", r"watts?": "w",
    "百[万萬]": " 1000000", "[万萬만]": " 10000", "千瓦|瓩|квт": "kw", "兆瓦|мвт": "mw", "[千천]": " 1000",
    r"(?<=w)([时時]|[·.* ]?ч|[·.*-]h\b)": "h", r"(?<=w)(h/h|med)\b": "",
    r"10\^?4 ?(?=kw)": "10000", r"(?<=\d)[,'](?=000)": "",
}  # fmt: skip
_LOAD_UNIT = re.compile(r"(?:(?<![\w.])x?(10+|0\.0*1) ?|(?<![a-z0-9]))([kmgt]?)w(h?)(?![a-z0-9])")
# Bracketed units that are no active power or energy.
_NOT_LOAD_UNIT = re.compile(r"[(\[]\s*([km]?va(rh?)?|[kmgt]j|k?a|k?v|%|p\.?u\.?|mu|°[cf]|[^)\]]*/\s*[km]wh)\s*[)\]]")


def quantity_of(variable: str) -> str:
    return "temperature" if variable.startswith("temperature") or variable == "dew_point" else variable


def stored_unit(variable: str) -> Unit:
    return MW if variable == "load" else next(iter(_WEATHER_UNITS[quantity_of(variable)].values()))


def unit_in(text: str, variable: str) -> Unit | None:
    """The unit that a header or a title names for this variable."""
    if variable == "load":
        spelled = _spelled(text)
        # A lone W is a word in many a name, so it counts only in brackets or at the end.
        found = [m for m in _LOAD_UNIT.finditer(spelled) if m[2] or m[3] or re.search(r"[(\[_]w[)\]]?$", spelled)]
        return _load_unit(found[-1]) if found else None
    words = plain(text.replace("%", " percent "))
    for pattern, unit in reversed(_WEATHER_UNITS[quantity_of(variable)].items()):
        if re.search(rf"\b({pattern})\b", words):
            return unit
    return None


def names_other_unit(header: str) -> bool:
    return bool(_NOT_LOAD_UNIT.search(header.lower()))


def parse_units(given: tuple[str, ...], is_weather: bool) -> dict[str, Unit]:
    """The units of --unit, by quantity."""
    units: dict[str, Unit] = {}
    for text in given:
        if is_weather:
            words = plain(text.replace("%", "percent"))
            found = {
                quantity: unit
                for quantity, patterns in _WEATHER_UNITS.items()
                for pattern, unit in patterns.items()
                if re.fullmatch(pattern, words)
            }
            choices = "C, F, K, m/s, km/h, mph, knots, %, fraction, oktas, tenths, W/m2, Wh/m2, J/cm2 or MJ/m2"
        else:
            match = re.fullmatch(r"(\d{1,7}(?:\.\d{1,6})?)? ?([kmgt]?)w(h?)", _spelled(text).strip())
            found = {"load": _load_unit(match)} if match and float(match[1] or 1) else {}
            choices = "W, kW, MW, GW, a multiple such as 10MW, or energy per interval such as kWh or MWh"
        if not found:
            raise InputError(f"--unit {text} is not a unit of {'weather' if is_weather else 'load'}. Use {choices}.")
        if twice := found.keys() & units.keys():
            raise InputError(f"--unit is given twice for {min(twice)}. Give one.")
        units |= found
    return units


def humidity_from(temperature: np.ndarray, dew_point: np.ndarray) -> np.ndarray:
    """Relative humidity by the Magnus formula, with the constants that apparent temperature uses."""
    with np.errstate(all="ignore"):
        ratio = np.exp(17.27 * dew_point / (237.7 + dew_point) - 17.27 * temperature / (237.7 + temperature))
    # Rounding can put the dew point a little above the temperature; more than that is a fault.
    return np.where((ratio < 1.1) & (ratio > 1e-6), np.minimum(100 * ratio, 100), np.nan)


def _spelled(text: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=[a-z]{2})(?=[kMG]W)", " ", text)).lower()
    for pattern, replacement in _SPELLINGS.items():
        text = re.sub(pattern, replacement, text)
    return text


def _load_unit(match: re.Match[str]) -> Unit:
    multiple, prefix, hours = match.groups()
    power = _PREFIXES[prefix]
    name = f"{multiple or ''}{prefix if prefix == 'k' else prefix.upper()}W{hours}"
    return Unit(name, float(multiple or 1) * 10 ** max(power, 0), 10 ** max(-power, 0), is_amount=bool(hours))
