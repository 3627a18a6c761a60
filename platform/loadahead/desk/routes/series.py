"""Series: the days ahead in any issue, why the forecast moved, and why yesterday was missed."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from flask import Blueprint, Response, request
from werkzeug.exceptions import NotFound

from loadahead.delivery.query import Result
from loadahead.desk import forms
from loadahead.desk.downloads import as_file
from loadahead.desk.routes.morning import acknowledging
from loadahead.desk.visit import reading
from loadahead.domain.exports import LOAD_COLUMNS
from loadahead.pages.attention import urgency
from loadahead.pages.explanation import Against
from loadahead.pages.morning import read_morning
from loadahead.pages.outlook import Outlook, read_nowcast, read_outlook
from loadahead.pages.page import page_around
from loadahead.pages.source import Source
from loadahead.support.durations import DAY

blueprint = Blueprint("series", __name__)

COMPARISONS = {against.value: against for against in (Against.DAY_BEFORE, Against.PREVIOUS_ISSUE)}
INSTANT = timedelta(microseconds=1)
FAR_PAST, FAR_FUTURE = datetime(1800, 1, 1, tzinfo=UTC), datetime(2300, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Issues:
    """The issue on show, and its neighbours."""

    shown: datetime | None = None
    earlier: datetime | None = None
    later: datetime | None = None


@blueprint.get("/series")
def page() -> str:
    against = forms.choice(request.args.get("against") or Against.DAY_BEFORE, "against", COMPARISONS)
    with reading() as visit:
        source = visit.source()
        issues = _issues(source)
        outlook = _outlook(source, issues)
        is_live = not outlook or outlook.is_newest
        findings = visit.whole_fleet("attention_by_series") if is_live else []
        findings = sorted((row for row in findings if row.series == source.series.series), key=urgency)
        morning = read_morning(source, outlook, visit.now, against) if outlook else None
        shown = page_around(source, visit.now, findings, outlook, morning, read_nowcast(source) if is_live else None)
        return visit.render(
            "series",
            source=source,
            page=shown,
            issues=issues,
            charted=shown.charted(),
            **acknowledging(visit, findings),
        )


@blueprint.get("/series/download")
def download() -> Response:
    with reading() as visit:
        source = visit.source()
        if (outlook := _outlook(source, _issues(source))) is None:
            raise NotFound(f"{source.series.series} has no forecast yet. Run `loadahead run`.")
    head = (source.series.series, outlook.issued_at.astimezone(UTC))
    rows = [
        (*head, row.time, row.local_time, *(getattr(row, name) for name in LOAD_COLUMNS)) for row in outlook.intervals
    ]
    names = ["series", "issued_at", "time", "local_time", *LOAD_COLUMNS]
    types = ["text", "timestamptz", "timestamptz", "timestamp", *["float8"] * len(LOAD_COLUMNS)]
    return as_file(
        Result(names, types, iter([rows])), "csv", f"{source.series.series} {outlook.issued_at:%Y-%m-%d %H%M}"
    )


def _outlook(source: Source, issues: Issues) -> Outlook | None:
    """A series that is out of service has no live forecast, so its last issue is read as an earlier one."""
    focus = forms.day(request.args, "day")
    live = None if issues.later else read_outlook(source, None, focus)
    return live or (read_outlook(source, issues.shown, focus) if issues.shown else None)


def _issues(source: Source) -> Issues:
    """The parameter `issue` is a time, or a date for that day's last issue. Before any issue, it means the first."""

    def found(query: str, moment: datetime) -> datetime | None:
        return next((row.issued_at for row in source.rows(f"desk/series.{query}", moment=moment)), None)

    given = request.args.get("issue", "")
    until = forms.moment(given, "issue", source.zone) if given else FAR_FUTURE
    if given and ":" not in given:
        until = source.midnight(source.local(until).date() + DAY) - INSTANT
    if (shown := found("issue_until", until) or found("issue_after", FAR_PAST)) is None:
        return Issues()
    return Issues(shown, found("issue_until", shown - INSTANT), found("issue_after", shown))
