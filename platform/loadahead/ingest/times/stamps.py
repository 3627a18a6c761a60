"""One cell's date and time of day, as written: no zone is applied yet."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from loadahead.ingest.header_words import plain
from loadahead.ingest.times.zones import ZONE_PATTERN

DAY_SECONDS = 86_400
YEARS = range(1900, 2200)
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH
# Taiwan counts its years from 1912.
_MINGUO = 1911

# English, German, French, Spanish, Italian, Portuguese and Dutch. Any start of three letters or more will do.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WORD = r"[^\W\d_]{3,10}"
_DATE = re.compile(
    rf"""(?:[^\W\d_]{{2,10}}\.?,?\ +)??
    (?P<date>
        \d{{1,4}}(?:[-/]|\.\ ?)\d\d?(?:[-/]|\.\ ?)(?:\d{{4}}|\d\d?)\.?(?![\d:]\d{{0,1}}[-/])
      | \d{{3,4}}\ ?[年년]\ ?\d\d?\ ?[月월]\ ?\d\d?\ ?[日일]
      | (?:19|2[01])\d{{6}}
      | \d\d?(?:st|nd|rd|th|er)?[-/.\ ]*(?:de\ )?{_WORD}[-/.,\ ]*(?:de\ )?(?:\d{{4}}|\d\d)
      | {_WORD}[-/.\ ]+\d\d?(?:st|nd|rd|th)?[-/,\ ]+(?:\d{{4}}|\d\d)
      | \d{{4}}[-/\ ]{_WORD}[-/\ ]\d\d?
    )(?P<rest>.*)""",
    re.VERBOSE | re.IGNORECASE,
)
_TIME = r"""(?P<half{n}>午前|午後|上午|下午|오전|오후)?\ ?
    (?P<hour{n}>\d\d?)(?:(?:[:.h時时시]\ ?)?(?P<minute{n}>\d\d)[分분]?(?:[:.]?(?P<second{n}>\d\d(?:[.,]\d+)?))?)?
    (?:\ ?(?:h|uhr|[時时시]))?(?:\ ?(?P<meridiem{n}>[ap](?=\.?\ ?m)|p|(?<=\ )a|(?<=12:\d\d)a)(?:\.?\ ?m\.?)?)?"""
_CLOCK = re.compile(
    rf"""{_TIME.format(n="")}
    (?:\ ?(?P<again>DST|[xb*])|a)?
    (?:\ ?[(\[]?(?P<zone>{ZONE_PATTERN.replace(" ", "[ ]")})[)\]]?(?:\ ?[(\[]?[a-z/_]{{3,40}}[)\]]?)?)?""",
    re.VERBOSE | re.IGNORECASE,
)
_SPACED_RANGE = re.compile(r" (?:-|–|—|to|bis|à) | ?[~〜–] ?|/(?=\d{4}-)")


class Clock(NamedTuple):
    seconds: float  # since midnight; 24:00 is a whole day
    zone: str = ""
    again: bool = False  # marked as the second pass of a repeated hour
    length: float = 0  # of a range


class Stamp(NamedTuple):
    day: int  # since 1970
    clock: Clock | None


def split_stamp(cell: str) -> tuple[str, str] | None:
    """The date, and whatever follows it."""
    if not cell.isascii() or "  " in cell:
        cell = " ".join(unicodedata.normalize("NFKC", cell).split())
    match = _DATE.fullmatch(cell) if len(cell) < 120 else None
    return (match["date"], match["rest"]) if match else None


def parse_stamp(cell: str, order: str | None, dash_is_range: bool = False) -> Stamp | None:
    if not (parts := split_stamp(cell)) or (day := parse_date(parts[0], order)) is None:
        return None
    if not parts[1] or re.fullmatch(r" ?\(\w{1,9}\)", parts[1]):
        return Stamp(day, None)
    if parts[1][0].isdigit() and parts[0][-1].isdigit() and not parts[0].isdigit():
        return None
    clock = parse_clock(re.sub(r"^(?: at | - |[ ,T_:]+)", "", parts[1]), dash_is_range)
    return Stamp(day, clock) if clock else None


def is_stamp(cell: str) -> bool:
    return any(parse_stamp(cell, order) for order in ("dmy", "mdy", "ymd"))


@lru_cache(maxsize=20_000)
def parse_date(text: str, order: str | None) -> int | None:
    """Days since 1970. `order` counts only where the text leaves it open."""
    fields = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+", text)
    if len(fields) == 2:
        word = max(re.findall(r"[a-z]+", plain(re.sub(r"(?<=\d)(st|nd|rd|th|er)\b", "", text))), key=len, default="?")
        months = [str(n) for n, names in enumerate(_MONTHS, 1) if re.search(rf"\b{word}", names)]
        fields.insert(1, months[0] if len(months) == 1 else "0")
        order = "ymd" if order == "ymd" and len(fields[2]) < 3 and text[0].isdigit() else "dmy"
    if len(fields[0]) > 2:
        order = "ymd"
    if order is None:
        return None
    year, month, day = (fields[order.index(part)] for part in "ymd")
    century = {2: 2000 if int(year) < 70 else 1900, 3: _MINGUO, 4: 0}.get(len(year))
    try:
        found = date(int(year) + century, int(month), int(day)) if century is not None else None
    except ValueError:
        return None
    return found.toordinal() - _EPOCH if found and found.year in YEARS else None


def possible_orders(cells: Iterable[str]) -> tuple[set[str], str] | None:
    """The orders that fit the most dates, and one of those dates. None if no date needs an order."""
    dates = list({parts[0]: None for cell in cells if (parts := split_stamp(cell))})
    dates = [text for text in dates if re.fullmatch(r"\d\d?\D{1,2}\d\d?\D{1,2}\d+\.?", text)]
    if not dates:
        return None
    days = {order: [parse_date(text, order) for text in dates] for order in ("dmy", "mdy", "ymd")}
    first, _, last = ({*field} for field in zip(*(re.findall(r"\d+", text) for text in dates), strict=True))
    # Rule out year first if the first field varies more than the last. On a tie, allow it only for dates with dashes.
    if len(first) > len(last) or (len(first) == len(last) and "-" not in dates[0]):
        del days["ymd"]
    fitting = {order: sum(day is not None for day in found) for order, found in days.items()}
    best = [order for order, count in fitting.items() if count == max(fitting.values())]
    differing = [text for i, text in enumerate(dates) if len({days[order][i] for order in best}) > 1]
    return set(best), differing[0] if differing else ""


@lru_cache(maxsize=20_000)
def parse_clock(text: str, dash_is_range: bool = True) -> Clock | None:
    """A time of day or a range. Without spaces around it, a dash could also begin an offset."""
    # The two passes of a repeated hour may be written 2A:15 and 2B:15.
    start, *ends = _SPACED_RANGE.split(re.sub(r"\b(\d\d?)([AB])(:[\d:]+)", r"\1\3\2", text), maxsplit=1)
    if not ends and dash_is_range and (match := re.fullmatch(r"([\d:.]+)-([\d:.]+)", text)):
        start, *ends = match.groups()
    if not (match := _CLOCK.fullmatch(start)):
        return None
    hour, minute, second = int(match["hour"]), int(match["minute"] or 0), (match["second"] or "0").replace(",", ".")
    if half := (match["meridiem"] or match["half"] or "").lower():
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (half in ("p", "午後", "下午", "오후"))
    seconds = hour * 3600 + minute * 60 + float(second)
    if minute > 59 or float(second) >= 60 or seconds > DAY_SECONDS:
        return None
    length = 0.0
    if ends:
        parts = split_stamp(ends[0])
        if not (end := parse_clock(parts[1].lstrip(" ,T") if parts else ends[0], False)):
            return None
        # 00:00 - 00:14 and 00:00:00 - 00:14:59 name the last minute or second of a quarter of an hour.
        length = (end.seconds - seconds) % DAY_SECONDS
        length += next((last for last in (1, 60) if length > 60 and (length + last) % 300 == 0), 0)
    return Clock(seconds, match["zone"] or "", bool(match["again"]), length)


def beyond_midnight(text: str) -> int | None:
    """Parse an interval end from 24:05 to 25:00 into seconds. Some files write these when the clock goes back."""
    match = re.fullmatch(r"(2[45]):([0-5]\d)(?::00)?", text)
    seconds = int(match[1]) * 3600 + int(match[2]) * 60 if match else 0
    return seconds if DAY_SECONDS < seconds <= DAY_SECONDS + 3600 else None


def number_style(cells: list[str]) -> str | None:
    """How a column of bare numbers could be times: epoch or excel. Digits such as 2024013123 are read as text."""
    for style in ("epoch", "excel"):
        if sum(parse_number(cell, style) is not None for cell in cells) > len(cells) / 2:
            return None if sum(map(is_stamp, cells)) > 0.9 * len(cells) else style
    return None


def parse_number(cell: str, style: str) -> Stamp | None:
    if not re.fullmatch(r"[0-9]{5,19}([.,][0-9]*)?([eE]\+?\d\d)?", cell):
        return None
    number = float(cell.replace(",", "."))
    if style == "excel":
        if not 20_000 < number < 80_000:
            return None
        # A spreadsheet often writes too few decimals to give the second.
        seconds = number % 1 * DAY_SECONDS
        doubt = max(DAY_SECONDS / 10 ** len(cell[6:]), 0.5)
        seconds = round(seconds / 60) * 60 if abs(seconds - round(seconds / 60) * 60) <= doubt else round(seconds)
        day, seconds = divmod(int(number) * DAY_SECONDS + seconds, DAY_SECONDS)
        return Stamp(day + _EXCEL_EPOCH, Clock(seconds) if seconds else None)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 <= number / per_second < 7e9:
            days, seconds = divmod(round(number / per_second, 3), DAY_SECONDS)
            return Stamp(int(days), Clock(seconds, "UTC"))
    return None
