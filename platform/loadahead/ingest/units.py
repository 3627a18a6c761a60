"""Units, as headers and --unit name them."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from loadahead.errors import InputError
from loadahead.ingest.header_words import plain


@dataclass(frozen=True)
class Unit:
    """Stored value = (given value + shift) * times / over, and per hour of the interval if it is an amount."""

    name: str
    times: float = 1
    over: float = 1
    shift: float = 0
    is_amount: bool = False
    most: float = np.inf  # larger values are codes, and are read as this value

    def convert(self, values: np.ndarray, hours: np.ndarray | float = 1) -> np.ndarray:
        converted = (np.minimum(values, self.most) + self.shift) * self.times / self.over
        return np.asarray(converted / hours if self.is_amount else converted)


MW = Unit("MW")
FAHRENHEIT = Unit("°F", 5, 9, -32)
# By quantity, patterns for a header's plain words. The first is the stored unit.
_WEATHER_UNITS = {
    "temperature": {
        "((deg(rees?)?|grad(en|os)?) ?)?(c|celsius)|oc|(tmp|temp|dwp)c": Unit("°C"),
        "((deg(rees?)?|grad(en|os)?) ?)?(f|fahrenheit)|(tmp|temp|dwp)f": FAHRENHEIT,
        "k|kelvins?|degk|tempk": Unit("K", shift=-273.15),
        "(0 1|1 10|tenths of( a)?) ?((deg(rees?)?|grad(en|os)?) ?)?(c|celsius)": Unit("0.1 °C", over=10),
    },
    "wind_speed": {
        "m s(ec|n)?( ?1)?|м с|mps|ms|met(er|re)s? (per )?sec(ond)?": Unit("m/s"),
        "km ?hr?( ?1)?|км ч|km?ph|km (t|u|std)|kilomet(er|re)s? (per )?hour": Unit("km/h", over=3.6),
        "mph|mi h|mp h|sped|miles (per )?hour": Unit("mph", 0.44704),
        "kn|kts?|knots?|sknt|knoten|knopen|nudos|n(oe|œ)uds": Unit("knots", 1852, 3600),
        "(0 1|1 10) ?m s": Unit("0.1 m/s", over=10),
    },
    "humidity": {"percents?|pct": Unit("%"), "fraction|0 1": Unit("fraction", 100)},
    "cloud_cover": {
        "percents?|pct": Unit("%"),
        "fraction|0 1": Unit("fraction", 100),
        # Nine oktas is a sky hidden by fog or snow.
        "o[kc]tas?|octants|eighths|1 8|achtel|achtsten|cldc": Unit("oktas", 12.5, most=8),
        "tenths|1 10|10분위": Unit("tenths", 10),
    },
    "radiation": {
        "w(atts?)? ?(m ?2|sq ?m)": Unit("W/m²"),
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
    r"kilo[-_ ]?(?=watt)": "k", r"mega[-_ ]?(?=watt)": "m", r"giga[-_ ]?(?=watt)": "g",
    r"watts?[-_ ]?(hours?|stunden?|heures?|uur)": "wh", r"watts?": "w",
    "百[万萬]": " 1000000", "[万萬만]": " 10000", "千瓦|瓩|квт": "kw", "兆瓦|мвт": "mw", "[千천]": " 1000",
    r"(?<=w)([时時]|[·.* ]?ч|[·.*-]h\b)": "h", r"(?<=w)(h/h|med)\b": "",
    r"(\b(thousands?( of)?|tsd\.?|tausend)|(?<!\d)'000) ?(?=[kmg]?w)": "1000",
    r"\b(millions?( of)?|mio\.?) ?(?=k?w)": "1000000",
    r"(?<=[(\[][kmg]) (?=w ?h?[)\]])|(?<=[kmg]w) (?=h[)\]])|(?<=[kmg] w) (?=h[)\]])": "",
    r"10\^?4 ?(?=kw)": "10000", r"(?<=\d)[,'](?=000)": "",
}  # fmt: skip
_LOAD_UNIT = re.compile(r"(?:(?<![\w.])x?(10+|0\.0*1) ?|(?<![a-z0-9]))([kmgt]?)w(h?)(?![a-z0-9])")
_WATTS = re.compile(r"[(\[]w[)\]]|[(\[_]w$|\b(in|en|em|power|leistung|puissance|potencia|vermogen) w\b")
# Bracketed units that are no active power or energy.
_NOT_LOAD_UNIT = re.compile(
    r"[(\[]\s*([km]?va(rh?)?|[kmgt]j|k?a|k?v|m[3³]|therms?|%|p\.?u\.?|mu|°[cf]|[^)\]]*/\s*[km]wh)\s*[)\]]"
    r"|(?<![a-z0-9])(kvah?|[km]varh?|amps|amperes|volts)$"
)
# kW x 1000 may be thousands of kW, or kW that were multiplied by a thousand.
_SCALED = re.compile(r"(?<![a-z])[kmg]?wh? ?[x×*/] ?10+\b")

# In running text, where a lone C or K may be anything.
_SURE_UNIT = {
    "temperature": r"(0[.,]1 ?)?(° ?[cf]\b|℃|℉|\b(deg(rees?)?|grad(en|os)?) ?(c|f|celsius|fahrenheit)\b)"
                   r"|celsius|fahrenheit|kelvin",
    "wind_speed": r"(0[.,]1 ?)?\b(m/s|km/h|mph|knots|(miles|kilomet(er|re)s) per hour)\b",
    "radiation": r"\b[km]?(wh?|j) ?/ ?c?m\^?[2²]",
    "cloud_cover": r"\b(o[kc]tas?|octants|eighths|tenths)\b",
    "humidity": r"\bfraction\b",
}  # fmt: skip
_UNKNOWN_UNIT = {
    "wind_speed": re.compile(r"\b(bft|beaufort)\b|[(\[][a-z]{1,4}/[a-z]{1,4}[)\]]"),
    "radiation": re.compile(r"\b(langleys?|ly|lux|btu|[µμu]mol)\b|[(\[][a-z]{1,4}/[a-z]{1,4}\^?[2²]?[)\]]"),
}


def quantity_of(variable: str) -> str:
    return "temperature" if variable.startswith("temperature") or variable == "dew_point" else variable


def stored_unit(variable: str) -> Unit:
    return MW if variable == "load" else next(iter(_WEATHER_UNITS[quantity_of(variable)].values()))


def unit_in(text: str, variable: str) -> Unit | None:
    """The unit that a header or a title names for this variable."""
    if variable == "load":
        spelled = _spelled(text)
        # A lone W is a word in many a name.
        is_watts = _WATTS.search(spelled) or re.search(r"(?i)(?<![a-z])watts?$", text)
        found = [m for m in _LOAD_UNIT.finditer(spelled) if m[2] or m[3] or is_watts]
        return _load_unit(found[-1]) if found else None
    words = _unit_words(text)
    for pattern, unit in reversed(_WEATHER_UNITS[quantity_of(variable)].items()):
        if re.search(rf"\b({pattern})\b", words):
            return unit
    return None


def unit_alone(cell: str, variable: str) -> Unit | None:
    """The unit, if the cell holds nothing else."""
    text = re.sub(r"^(?i:in |en |\w*unit:)", "", cell.strip("()[] "))
    if variable == "load":
        match = _LOAD_UNIT.fullmatch(_spelled(text).strip())
        return _load_unit(match) if match else None
    words = _unit_words(text)
    patterns = _WEATHER_UNITS[quantity_of(variable)]
    # A bare number is a station's height or the like.
    return next((unit for pattern, unit in patterns.items() if re.fullmatch(pattern, words) and words != "0 1"), None)


def unit_in_prose(line: str, variable: str) -> Unit | None:
    """The unit in a line of text that may be about anything. A price per MWh names none."""
    if variable == "load":
        return unit_in(re.sub(r"(?i)(/|\bper )\s*[kmg]wh?\b", "", line), variable)
    match = re.search(_SURE_UNIT[quantity_of(variable)], line.lower())
    return unit_in(match[0], variable) if match else None


def unit_in_label(label: str) -> Unit | None:
    """The unit of load in a row's label, such as "Import (kWh)". In a name such as "Solar 10 MW" it is a size."""
    is_name = re.search(r"(?i)\d ?[kmg]?w", label) or (label.lower().endswith("_w") and "power" not in label.lower())
    return None if is_name else unit_in_prose(label, "load")


def names_unknown_unit(text: str, variable: str) -> bool:
    return variable in _UNKNOWN_UNIT and bool(_UNKNOWN_UNIT[variable].search(text.lower()))


def names_a_scale(header: str) -> bool:
    return bool(_SCALED.search(header.lower()))


def names_other_unit(header: str) -> bool:
    return bool(_NOT_LOAD_UNIT.search(header.lower()))


def parse_units(given: tuple[str, ...], is_weather: bool) -> dict[str, Unit]:
    """The units of --unit, by quantity."""
    units: dict[str, Unit] = {}
    shared: dict[str, Unit] = {}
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
        # Percent and fraction fit both humidity and cloud cover. A unit that fits only one of them takes priority.
        chosen = shared if len(found) > 1 else units
        if twice := found.keys() & chosen.keys():
            raise InputError(f"--unit is given twice for {min(twice)}. Give one.")
        chosen |= found
    return shared | units


def humidity_from(temperature: np.ndarray, dew_point: np.ndarray) -> np.ndarray:
    """Relative humidity by the Magnus formula, with the constants that apparent temperature uses."""
    with np.errstate(all="ignore"):
        ratio = np.exp(17.27 * dew_point / (237.7 + dew_point) - 17.27 * temperature / (237.7 + temperature))
    # Rounding can put the dew point a little above the temperature; more than that is a fault.
    return np.where((ratio < 1.1) & (ratio > 1e-6), np.minimum(100 * ratio, 100), np.nan)


def _unit_words(text: str) -> str:
    """Spanish and Portuguese files often have the ordinal sign º in place of the degree sign."""
    return plain(text.replace("%", " percent ").replace("º", "°"))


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
