"""Fleet: tomorrow for every series, to search, filter and sort."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flask import Blueprint, request

from loadahead.database.statements import execute
from loadahead.desk import forms
from loadahead.desk.paging import Paged
from loadahead.desk.visit import Visit, reading
from loadahead.pages.curves import sparkline
from loadahead.support.durations import DAY

blueprint = Blueprint("fleet", __name__)

SERIES_A_PAGE = 50
# Each column's sort key. A column sorts in descending order at first, unless it is in ASCENDING_AT_FIRST.
SORT_KEYS: dict[str, Callable[[Any], Any]] = {
    "attention": lambda row: (row.acknowledged_until is None, -row.finding_rank) if row.finding_rank else None,
    "series": lambda row: by_name(row),
    "peak": lambda row: row.peak,
    "at": lambda row: row.peak_local_time and row.peak_local_time.time(),
    "energy": lambda row: row.energy,
    "limit_chance": lambda row: row.limit_chance,
    "low_limit_chance": lambda row: row.low_limit_chance,
    "error": lambda row: row.recent_wape,
}
ASCENDING_AT_FIRST = ("series", "at")


@blueprint.get("/fleet")
def page() -> str:
    sort = request.args.get("sort") or "attention"
    key = forms.choice(sort, "sort", SORT_KEYS)
    order = request.args.get("order") or first_order(sort)
    is_descending = forms.choice(order, "order", {"ascending": False, "descending": True})
    with reading() as visit:
        fleet = visit.whole_fleet("fleet")
        rows = _sorted(matching(fleet), key, is_descending)
        paged = Paged.of(sorted(rows, key=lambda row: row.series not in visit.in_service), SERIES_A_PAGE)
        return visit.render(
            "fleet",
            fleet=fleet,
            paged=paged,
            tags=sorted({tag for row in fleet for tag in tags_of(row)}),
            shapes=_shapes(visit, paged.rows),
            sort=sort,
            order=order,
            first_order=first_order,
        )


def first_order(sort: str) -> str:
    return "ascending" if sort in ASCENDING_AT_FIRST else "descending"


def tags_of(row: Any) -> list[str]:
    return row.tags.split(", ") if row.tags else []


def by_name(row: Any) -> list[tuple[str, int]]:
    """Feeder 2 comes before feeder 10."""
    return [(word, int(digits or -1)) for word, digits in re.findall(r"([^0-9]*)([0-9]{0,18})", row.series.casefold())]


def matching(rows: Iterable[Any]) -> list[Any]:
    """The rows that have the URL's `tag`, and every word of its `q` in their name or tags."""
    words, tag = request.args.get("q", "").casefold().split(), request.args.get("tag")
    return [
        row
        for row in rows
        if (not tag or tag in tags_of(row))
        and all(word in f"{row.series} {row.tags or ''}".casefold() for word in words)
    ]


def _sorted(rows: list[Any], key: Callable[[Any], Any], is_descending: bool) -> list[Any]:
    """Rows without a value stay last. Ties are ordered by the chance of passing a limit, and then by peak."""
    rows = sorted(
        rows, key=lambda row: (-round(max(row.limit_chance or 0, row.low_limit_chance or 0)), -(row.peak or 0))
    )
    known = sorted((row for row in rows if key(row) is not None), key=key, reverse=is_descending)
    return known + [row for row in rows if key(row) is None]


def _shapes(visit: Visit, rows: Sequence[Any]) -> dict[str, str]:
    days = [(visit.source(row.series), row.date) for row in rows if row.date and row.series in visit.series]
    shapes = execute(
        visit.connection,
        "desk/fleet.shapes",
        names=[source.series.series for source, _ in days],
        starts=[source.midnight(day) for source, day in days],
        ends=[source.midnight(day + DAY) for source, day in days],
    )
    return {row.series: sparkline(row.loads) for row in shapes if row.loads}
