"""ENTSO-E's market documents (IEC 62325-451), as the Transparency Platform gives them.

A TimeSeries has Periods, each with a start, an end and a resolution, whose Points are numbered from 1. With curve type
A01 a missing Point is a gap. With A03 a Point holds until the next one, or until the Period ends.
"""

import re
from collections.abc import Iterator, Mapping

from loadahead.errors import InputError
from loadahead.ingest.bad_rows import quoted
from loadahead.ingest.files.sources import Source
from loadahead.ingest.files.xml_elements import Element, elements
from loadahead.ingest.formats.channels import Channel, Stretch, channel_table, check_count
from loadahead.ingest.formats.tables import damaged, require_kind, utc_moment
from loadahead.ingest.layout.table import NoRows, Standard, Table
from loadahead.ingest.request import Request, Target

_TOTAL_LOAD, _REALISED, _CONSUMPTION = "A65", "A16", "A04"
_FIXED_BLOCKS, _POINTS, _VARIABLE_BLOCKS = "A01", "A02", "A03"
_FORECASTS = ("A01", "A18", "A31", "A32", "A33", "A40")  # by process type: day ahead, intraday, week, month, year
_UNITS = {"MAW": "MW", "KWT": "kW", "MWH": "MWh", "KWH": "kWh", "GWH": "GWh"}
_RESOLUTION = re.compile(r"P(?:([0-9]{1,3})([YMWD]))?(?:T(?:([0-9]{1,3})H)?(?:([0-9]{1,4})M)?(?:([0-9]{1,5})S)?)?")
_AREAS = ("outBiddingZone_Domain.mRID", "out_Domain.mRID", "inBiddingZone_Domain.mRID", "in_Domain.mRID")


def has_signature(opening: str) -> bool:
    return opening.startswith("<") and bool(re.search(r"<(\w+:)?\w{1,60}_MarketDocument[\s>]", opening))


def tables(source: Source, request: Request, targets: Mapping[str, Target]) -> Iterator[Table]:
    document = _Document(source)
    for element in elements(source):
        document.add(element)
    fields = document.fields
    if not document.channels and "text" in fields:
        raise NoRows(f"{source.name} holds no readings, only the reply {quoted(fields['text'])}.")
    if fields.get("type", _TOTAL_LOAD) != _TOTAL_LOAD and not (request.force or request.is_driver):
        raise InputError(
            f"{source.name} is a document of type {quoted(fields['type'])}, and total load is {_TOTAL_LOAD}. "
            "Download that, or pass --force to store its quantities as load."
        )
    process = fields.get("process.processType")
    if process in _FORECASTS:
        require_kind(source, request, "a forecast of load", "forecast", "drivers")
    else:
        kinds = ("load", "drivers") if process == _REALISED else ("load", "forecast", "drivers")
        require_kind(source, request, "measured load", *kinds)
    standard, created = Standard("ENTSO-E", zone="UTC"), fields.get("createdDateTime") if request.is_forecast else None
    if created and not request.issued_at:
        standard.warnings.append(
            f"The forecast counts as issued when the document was made, {quoted(created)}, which is often the time of "
            "the download. If it was known earlier, pass --issued-at."
        )
    yield channel_table(source, standard, list(document.channels.values()), request, targets, created)


class _Document:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.fields: dict[str, str] = {}
        self.channels: dict[str, Channel] = {}
        self._series: dict[str, str] = {}
        self._period: dict[str, str] = {}
        self._point: dict[str, str] = {}
        self._points: dict[int, tuple[int, str]] = {}  # the line and the quantity at each position
        self._count = 0

    def add(self, element: Element) -> None:
        tag, parents = element.tag, element.parents
        if tag == "Point":
            self._end_point(element.line)
        elif tag == "Period":
            self._end_period(element.line)
        elif tag == "TimeSeries":
            self._series = {}
        elif "Point" in parents:
            self._point[tag] = element.text
        elif "Period" in parents:
            self._period[tag] = element.text
        else:
            (self._series if "TimeSeries" in parents else self.fields)[tag] = element.text

    def _end_point(self, line: int) -> None:
        point, self._point = self._point, {}
        position = int(point["position"]) if re.fullmatch(r"[0-9]{1,7}", point.get("position", "")) else 0
        if not position or position in self._points:
            raise damaged(self.source, line, "a Point has no position of its own")
        self._points[position] = line, point.get("quantity", point.get("price.amount", ""))
        check_count(self.source, len(self._points))

    def _end_period(self, line: int) -> None:
        period, points, self._period, self._points = self._period, self._points, {}, {}
        if not points or self._series.get("cancelledTS") == "A01":
            return
        start, end = (int(utc_moment(period.get(key, ""), self.source, line).timestamp()) for key in ("start", "end"))
        step, curve = self._step(period.get("resolution", ""), line), self._series.get("curveType", _FIXED_BLOCKS)
        if curve not in (_FIXED_BLOCKS, _POINTS, _VARIABLE_BLOCKS):
            raise damaged(self.source, line, f"the curve type {quoted(curve)} gives no mean load of an interval")
        positions, count = sorted(points), -((start - end) // step)
        if positions[-1] > count and step <= 3600:
            raise damaged(self.source, points[positions[-1]][0], f"position {positions[-1]} lies beyond its Period")
        unit = next((text for tag, text in self._series.items() if tag.endswith("_Unit.name")), "")
        channel = self._channel()
        for position, following in zip(positions, [*positions[1:], count + 1], strict=True):
            repeats = max(following - position, 1) if curve == _VARIABLE_BLOCKS else 1
            self._count += repeats
            check_count(self.source, self._count)
            at, quantity = points[position]
            first = start + (position - 1) * step
            channel.stretches.append(Stretch(at, first, step, [quantity] * repeats, _UNITS.get(unit, unit)))

    def _channel(self) -> Channel:
        area = next((self._series[tag] for tag in _AREAS if tag in self._series), "load")
        business = self._series.get("businessType", _CONSUMPTION)
        kinds = [self._series.get("psrType"), None if business == _CONSUMPTION else business]
        name = "/".join([area, *filter(None, kinds)])
        return self.channels.setdefault(name, Channel(name, (), business == _CONSUMPTION, (area,)))

    def _step(self, resolution: str, line: int) -> int:
        if match := _RESOLUTION.fullmatch(resolution):
            # Whatever is counted in days or more is too long for load, so its exact length does not matter.
            days, hours, minutes, seconds = (int(match[group] or 0) for group in (1, 3, 4, 5))
            if step := ((days * 24 + hours) * 60 + minutes) * 60 + seconds:
                return step
        raise damaged(self.source, line, f"{quoted(resolution)} is not a resolution")
