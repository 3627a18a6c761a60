"""Public holidays and make-up working days, from the `holidays` package, and Ramadan."""

import re
import warnings
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from difflib import get_close_matches

import holidays
from holidays.registry import COUNTRIES

from loadahead.errors import suggest
from loadahead.features.calendar import MarkedDay
from loadahead.support.durations import DAY

# Where most people fast, Ramadan moves the whole day's load.
FASTING_COUNTRIES = (
    "AE", "AF", "AZ", "BD", "BF", "BH", "BN", "DJ", "DZ", "EG", "EH", "GM", "GN", "ID", "IQ", "IR",
    "JO", "KG", "KM", "KW", "LB", "LY", "MA", "ML", "MR", "MV", "MY", "NE", "NG", "OM", "PK", "PS",
    "QA", "SA", "SD", "SL", "SN", "SO", "SY", "TD", "TJ", "TM", "TN", "TR", "UZ", "XK", "YE",
)  # fmt: skip


def public_calendar(code: str, years: Collection[int]) -> tuple[list[MarkedDay], list[int]]:
    """The marked days and the weekend's weekdays for a code such as TW or US-NY."""
    country, _, subdivision = code.partition("-")
    languages = holidays.country_holidays(country).supported_languages
    with warnings.catch_warnings():
        # Some countries warn about years for which their lunar dates are estimates.
        warnings.simplefilter("ignore")
        # A fixed language keeps the names, and so what is learned per name, the same in every locale.
        calendar = holidays.country_holidays(
            country, subdiv=subdivision or None, years=years, language="en_US" if "en_US" in languages else None
        )
    days = [MarkedDay(day, name, "holiday") for day in sorted(calendar) for name in calendar.get_list(day)]
    days += [MarkedDay(day, "Make-up working day", "workday") for day in sorted(calendar.weekend_workdays)]
    if calendar.country in FASTING_COUNTRIES:
        days += _ramadans(days, years)
    return days, sorted(calendar.weekend)


def _ramadans(marked: list[MarkedDay], years: Collection[int]) -> list[MarkedDay]:
    """By the Umm al-Qura calendar, and a day earlier or later where the country's own Eid al-Fitr is."""
    from hijridate import Hijri

    feasts = {day.date for day in marked if re.search(r"fitr|ramazan|korit", day.name, re.IGNORECASE)}
    days = []
    # The Islamic year is eleven days shorter, and began in 622.
    for year in range(int((min(years) - 622) * 1.0307), int((max(years) - 622) * 1.0307) + 3):
        with suppress(OverflowError):  # The calendar is laid down for 1924 to 2077.
            first, feast = (date(*Hijri(year, month, 1).to_gregorian().datetuple()) for month in (9, 10))
            later = DAY * (feast not in feasts) * ((feast + DAY in feasts) - (feast - DAY in feasts))
            days += [first + later + n * DAY for n in range((feast - first).days)]
    return [MarkedDay(day, "Ramadan", "event") for day in days if day.year in years]


def check_code(code: str) -> str:
    """The code as the package spells it, or a ValueError that offers the nearest one."""
    country, _, subdivision = code.strip().replace("_", "-").partition("-")
    by_name = {entry[0]: entry[1] for entry in COUNTRIES.values()}
    if not any(country.upper() in entry[1:] for entry in COUNTRIES.values()):
        names = {name.lower(): short for name, short in by_name.items()} | {s.lower(): s for s in by_name.values()}
        nearest = get_close_matches(
            country.lower().replace(" ", ""), names, n=1, cutoff=0.5 if len(country) < 4 else 0.7
        )
        hint = f"Did you mean {names[nearest[0]]!r}?" if nearest else "Use a code such as TW, GB-ENG or US-NY"
        raise ValueError(f"unknown country {country!r}. {hint}")
    country = country.upper()
    if not subdivision:
        return country
    calendar = holidays.country_holidays(country)
    spellings = {known.lower(): known for known in calendar.subdivisions}
    spellings |= {alias.lower(): known for alias, known in calendar.subdivisions_aliases.items()}
    if subdivision.lower() not in spellings:
        hint = suggest(subdivision, calendar.subdivisions) or f"Write {country!r} for the whole country"
        raise ValueError(f"unknown subdivision {subdivision!r} of {country}. {hint}")
    return f"{country}-{spellings[subdivision.lower()]}"
