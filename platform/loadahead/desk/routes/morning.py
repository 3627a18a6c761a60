"""Morning: the findings, the state of the deliveries, and small charts of the main series."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import Any

from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue

from loadahead.database.statements import execute
from loadahead.desk import forms
from loadahead.desk.paging import Paged
from loadahead.desk.visit import Visit, reading, writing
from loadahead.pages import wording
from loadahead.pages.curves import clock_minutes, curve
from loadahead.pages.outlook import charted_limits
from loadahead.pages.scale import Scale
from loadahead.pages.source import Source
from loadahead.support.durations import DAY, HOUR

blueprint = Blueprint("morning", __name__)

SILENCES = {"4 hours": 4 * HOUR, "1 day": DAY, "3 days": 3 * DAY, "1 week": 7 * DAY, "30 days": 30 * DAY}
BRING_BACK = {"now": timedelta(0)}
FINDINGS_A_PAGE = 25
GLANCES, TOTALS_AT_A_GLANCE = 4, 2
WORST_STATUS_FIRST = ("failing", "warning", "waiting", "sent")


@dataclass(frozen=True)
class Delivery:
    name: str
    rows: list[Any]  # of `delivery_status`, one for each series

    @property
    def worst(self) -> Any:
        return min(self.rows, key=lambda row: WORST_STATUS_FIRST.index(row.status))

    @property
    def counts(self) -> Counter[str]:
        return Counter(row.status for row in self.rows)


@dataclass(frozen=True)
class Glance:
    """Today and tomorrow of one series."""

    source: Source
    now: datetime
    days: list[Any]  # rows of `peak_risk`
    intervals: list[Any]

    @property
    def day(self) -> Any:
        """Tomorrow, if the newest forecast reaches it."""
        return max(self.days, key=lambda day: day.date == self.now.date() + DAY)

    @property
    def risk(self) -> tuple[float, str, Any] | None:
        """The highest chance of passing a limit, with its column of `peak_risk` and its day."""
        columns = ("limit_chance", "low_limit_chance")
        risks = [(getattr(day, column), column, day) for day in self.days for column in columns]
        return max((risk for risk in risks if risk[0] is not None), key=itemgetter(0), default=None)

    @property
    def scale(self) -> Scale:
        return Scale.of(self.intervals)

    def charted(self) -> dict[str, Any]:
        return {
            "scale": self.scale.charted(),
            "now": clock_minutes(self.now),
            "forecast": curve(self.intervals, self.source.step, "load", "p10", "p90", "actual"),
            "limits": charted_limits(self.days, self.intervals[0].local_time),
        }


@blueprint.get("/")
def page() -> str:
    with reading() as visit:
        findings = visit.whole_fleet("attention")
        acknowledged = [row for row in findings if row.acknowledged_until]
        open_findings = [row for row in findings if not row.acknowledged_until]
        statuses = execute(visit.connection, "desk/fleet.deliveries")
        deliveries = [Delivery(name, list(rows)) for name, rows in groupby(statuses, attrgetter("name"))]
        glances = _glances(visit, open_findings)
        return visit.render(
            "morning",
            open=open_findings,
            paged=Paged.of(open_findings + acknowledged, FINDINGS_A_PAGE),
            deliveries=sorted(deliveries, key=lambda delivery: WORST_STATUS_FIRST.index(delivery.worst.status)),
            glances=glances,
            charted=[glance.charted() for glance in glances],
            **acknowledging(visit, acknowledged),
        )


@blueprint.get("/finding")
def finding() -> str:
    finding_id = forms.whole_number(request.args.get("id", ""), "id")
    with reading() as visit:
        rows = [row for row in visit.whole_fleet("attention_by_series") if row.id == finding_id]
        return visit.render("finding", finding_id=finding_id, paged=Paged.of(rows, 50))


@blueprint.post("/acknowledge")
def acknowledge() -> ResponseReturnValue:
    finding_id = forms.whole_number(request.form.get("id", ""), "id")
    length = forms.choice(request.form.get("length", ""), "length", SILENCES | BRING_BACK)
    name = request.form.get("name")

    def change() -> str:
        with writing() as visit:
            given = {"id": finding_id, "length": length, "note": request.form.get("note", "")}
            until = wording.zoned(visit.local(visit.now + length, request.form.get("series")))
            execute(visit.connection, "desk/fleet.acknowledge", **given)
        if not length:
            return f"Finding {finding_id} is open again."
        return f"Finding {finding_id} is acknowledged until {until}, or until it gets worse."

    return forms.once(
        change, url_for("series.page", name=name) if name else url_for(".page", page=request.form.get("page"))
    )


def acknowledging(visit: Visit, findings: list[Any]) -> dict[str, Any]:
    """What a page needs to show findings with their notes and forms."""
    notes = execute(visit.connection, "desk/fleet.acknowledgement_notes", ids=[row.id for row in findings])
    return {"notes": dict(notes), "silences": list(SILENCES) if visit.may_call("acknowledge") else []}


def _glances(visit: Visit, findings: list[Any]) -> list[Glance]:
    """Totals first, and then the series with the most urgent findings. Some may have no forecast for today."""
    totals = [name for name, row in visit.in_service.items() if row.is_total][:TOTALS_AT_A_GLANCE]
    troubled = [row.series for row in findings if row.series in visit.in_service]
    names = list(dict.fromkeys([*totals, *troubled, *visit.in_service]))
    glances = []
    for source in map(visit.source, names[: 3 * GLANCES]):
        now = source.local(visit.now)
        span = {"first": source.midnight(now.date()), "end": source.midnight(now.date() + 2 * DAY)}
        days = [day for day in source.rows("live_days") if day.date >= now.date()]
        if days and (intervals := source.rows("desk/series.latest", **span)):
            glances.append(Glance(source, now, days, intervals))
        if len(glances) == GLANCES:
            break
    return glances
