"""Time zones, as files name them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from loadahead.errors import InputError, suggest

# Hours east of UTC. CST, IST and BST mean different things in different countries, so they are not here.
_FIXED = {
    "UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3,
    "MSK": 3, "SAST": 2, "SGT": 8, "HKT": 8, "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10,
    "AEDT": 11, "NZST": 12, "NZDT": 13, "BRT": -3, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8,
    "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10,
}  # fmt: skip
_BY_COUNTRY = ("CST", "IST", "BST", "AST", "ADT")
# Names for a clock that changes with the seasons.
_PREVAILING = {
    "CET/CEST": "Europe/Brussels", "MEZ/MESZ": "Europe/Berlin", "EET/EEST": "Europe/Athens",
    "WET/WEST": "Europe/Lisbon", "GMT/BST": "Europe/London", "AEST/AEDT": "Australia/Sydney",
    "EST/EDT": "America/New_York", "EPT": "America/New_York", "CST/CDT": "America/Chicago", "CPT": "America/Chicago",
    "MST/MDT": "America/Denver", "MPT": "America/Denver", "PST/PDT": "America/Los_Angeles",
    "PPT": "America/Los_Angeles",
    "ET": "America/New_York", "CT": "America/Chicago", "MT": "America/Denver", "PT": "America/Los_Angeles",
}  # fmt: skip
STANDARD_TIME = "local standard time"
_SPELLED_OUT = {"eastern": "E", "central": "C", "mountain": "M", "pacific": "P"}
_OFFSET = r"(?:UTC|GMT)? ?([-+−])(\d\d?)(?::?(\d\d))?(?::00)?"
_PLACE = r"(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US|Canada)/[\w/+-]+"
_NAMES = "|".join(name for name in (*_PREVAILING, *_FIXED, *_BY_COUNTRY) if len(name) > 2)
ZONE_PATTERN = rf"{_PLACE}|(?:UTC|GMT)? ?[-+−]\d\d?(?::?\d\d){{0,2}}|{_NAMES}|[ECMP]T|Z"
# When these name the zone of a whole file, they include summer time.
_ALL_YEAR = {"CET": "CET/CEST", "EET": "EET/EEST", "WET": "WET/WEST"}

_IN_WORDS = {
    "(coordinated )?universal time|greenwich mean time|zulu time|zulu$|temps universel": "UTC",
    r"(heures?|horas?|times?|hours?)\W{1,2}(en |in )?(tu|ut|t\.u\.)(?!\w)": "UTC",
    "central european (summer )?time": "CET/CEST", "eastern european (summer )?time": "EET/EEST",
    "australian eastern standard time": "AEST", "japan standard time": "JST",
}  # fmt: skip
# These are also ordinary words, in one language or another.
_WORDS = re.compile(r"\b(?:(?i:west|wet)|[Ee]st|[Ii]st|[Cc]et|[Aa]st)\b(?!/)")
_LEADS_TO_ZONE = re.compile(r"(?i)(times?|time ?zone|stamps?|hours)( are| is)?( given)?( in)?\W{1,3}$")
# Windows names a clock by its winter offset and some cities: (UTC+01:00) Amsterdam, Berlin.
_WINDOWS = re.compile(r"\((?:UTC|GMT) ?([-+]\d\d:\d\d)\) [A-Z][a-z]")
_IN_WINTER = " in winter"
# Word boundaries in headers such as timeutc, HOURCET and DateEST. Other runs of capitals are not split, because CEST
# and LATEST would then end in EST.
_BETWEEN_WORDS = r"(?i:(?<=time)(?=utc|gmt)|(?<=utc)(?=time))|(?:(?<=[a-z])|(?<=TIME|DATE|HOUR))(?=[A-Z]{3})"
# Phrases that rule out summer time. "Standard Time" after a place name is excluded, because Windows uses names such as
# Romance Standard Time for zones that do have summer time.
_STANDARD_TIME = re.compile(
    r"(?i)(\b(in|are|is) |: ?|\()standard time|normaltid|wintertijd|ohne sommerzeit"
    r"|\b(no|not|without|ignores?) (\w+ ){0,3}(daylight.saving|summer time|dst\b)"
)


def zone_in(text: str) -> str | None:
    """The zone that a header or a title names."""
    if match := _WINDOWS.search(text):
        return f"UTC{match[1]}{_IN_WINTER}"
    if match := re.search(rf"{_PLACE}|(?:UTC|GMT) ?[-+−]\d\d?(?::?\d\d)?", text, re.IGNORECASE):
        return match[0]
    if match := re.search(r"(?<!australian )\b(eastern|central|mountain|pacific) (\w+ )?time", text.lower()):
        kind = {"standard ": "S", "daylight ": "D", "prevailing ": "P", None: "P"}.get(match[2])
        return kind and f"{_SPELLED_OUT[match[1]]}{kind}T"
    if re.search(r"\bLST\b|(?i:local standard time|normalzeit|winterzeit)", text):
        return STANDARD_TIME
    spaced = re.sub(_BETWEEN_WORDS, " ", text)
    match = re.search(rf"(?<![a-z])({_NAMES})(?![a-z])|(?<=[(\[ ])((?-i:[ECMP]T|Z))(?=[)\]]|$)", spaced, re.IGNORECASE)
    if not match:
        named = next((zone for pattern, zone in _IN_WORDS.items() if re.search(pattern, text.lower())), None)
        return named or (STANDARD_TIME if _STANDARD_TIME.search(text) else None)
    if match[0].upper() in ("WEST", "WET", "EST", "IST") and match[0].istitle():
        return None
    return _ALL_YEAR.get(match[0].upper(), match[0].upper())


def zone_in_prose(line: str) -> str | None:
    """The zone in a line of text. A word such as "west" counts as a zone only after words such as "times in"."""

    def kept(match: re.Match[str]) -> str:
        before = line[: match.start()]
        return match[0] if before.endswith("/") or _LEADS_TO_ZONE.search(before[-40:]) else ""

    return zone_in(_WORDS.sub(kept, line))


def offset_in(cell: str) -> str | None:
    """The label for a bare number of hours, minutes or seconds east of UTC, such as -7, 5.5 or 3600."""
    if re.fullmatch(r"[-+]\d\d:?[0-5]\d", cell) and (":" in cell or abs(int(cell)) <= 1400):
        return f"UTC{cell}"
    if not re.fullmatch(r"[-+]?[0-9]{1,5}([.,][0-9]+)?", cell):
        return None
    number = float(cell.replace(",", "."))
    seconds = number * (3600 if abs(number) <= 14 else 60 if abs(number) <= 14 * 60 else 1)
    return offset_label(int(seconds)) if seconds % 900 == 0 and abs(seconds) <= 14 * 3600 else None


def offset_label(seconds: int) -> str:
    return f"UTC{'-' if seconds < 0 else '+'}{abs(seconds) // 3600:02}:{abs(seconds) // 60 % 60:02}"


@cache
def find_zone(label: str, home: str | None = None) -> tzinfo | None:
    """None if the label is unknown. An abbreviation that the `home` zone uses means what it means there."""
    name = label.upper()
    if label.endswith(_IN_WINTER):
        is_home = home and find_zone(label.removesuffix(_IN_WINTER)) == find_zone(STANDARD_TIME, home)
        return ZoneInfo(home) if home and is_home else None
    if match := re.fullmatch(_OFFSET, name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        sound = offset <= timedelta(hours=14) and int(match[3] or 0) < 60
        return timezone(offset if match[1] == "+" else -offset) if sound else None
    if label == STANDARD_TIME and home:
        return timezone(
            min(datetime(2025, month, 15, tzinfo=ZoneInfo(home)).utcoffset() or timedelta(0) for month in (1, 7))
        )
    if name in _PREVAILING:
        return ZoneInfo(_PREVAILING[name])
    for month in (1, 7) if home else ():
        there = datetime(2020, month, 15, tzinfo=ZoneInfo(home or "UTC"))
        if there.tzname() == name:
            return timezone(there.utcoffset() or timedelta(0))
    if name in _FIXED:
        return timezone(timedelta(hours=_FIXED[name])) if _FIXED[name] else UTC
    if name == "CST" and home and home.startswith(("America/", "US/", "Canada/")):
        return timezone(timedelta(hours=-6))
    return ZoneInfo(_places()[name]) if name in _places() else None


def check_zone_option(given: str) -> str:
    """The label for a zone that the user gave."""
    label = _ALL_YEAR.get(given.upper(), given)
    if find_zone(label) is None:
        hint = suggest(given, _places().values()) or "Use a name such as Europe/Madrid, or an offset such as +10:00."
        raise InputError(f"--timezone {given} is not a known time zone. {hint}")
    return label


@cache
def _places() -> dict[str, str]:
    return {name.upper(): name for name in sorted(available_timezones() - {"localtime", "Factory"})}
