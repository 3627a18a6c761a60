"""Readings: flags and shifts on the curve, and a person's verdict on them."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import groupby
from operator import attrgetter
from typing import Any

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from loadahead.desk import forms
from loadahead.desk.paging import Paged
from loadahead.desk.rendering import here
from loadahead.desk.visit import reading, writing
from loadahead.errors import InputError
from loadahead.pages import wording
from loadahead.pages.curves import clock_minutes, curve
from loadahead.pages.notices import level_step
from loadahead.pages.scale import Scale
from loadahead.pages.source import Source
from loadahead.support.durations import DAY, MINUTE

blueprint = Blueprint("readings", __name__)

USUAL_DAYS, MOST_DAYS = 7, 62
STRETCHES_A_PAGE = 20
VERDICTS = {"accept": "accepted", "reject": "rejected", "reset": "left to the automatic checks"}
JUDGED = ("accepted", "rejected")


@dataclass(frozen=True)
class Stretch:
    """Neighbouring readings with the same flag or verdict."""

    rows: list[Any]

    @property
    def flag(self) -> str:
        return str(self.rows[0].flag)

    @property
    def is_judged(self) -> bool:
        return self.flag in JUDGED

    @property
    def extremes(self) -> tuple[float, float]:
        return min(row.load for row in self.rows), max(row.load for row in self.rows)


@blueprint.get("/readings")
def page() -> str:
    with reading() as visit:
        source = visit.source()
        newest = source.rows("last_reading")
        today = source.local(visit.now).date()
        # If the meter stopped in the last week, the chart runs up to today, so that the gap is visible.
        last = source.local(newest[0].time).date() if newest else today
        first, last = forms.days(
            request.args, today if today - last < USUAL_DAYS * DAY else last, USUAL_DAYS, MOST_DAYS
        )
        span = {"first": source.midnight(first), "end": source.midnight(last + DAY)}
        readings, shifts = source.rows("desk/series.judged_readings", **span), source.rows("desk/series.shifts")
        runs = groupby(readings, attrgetter("flag", "note", "author"))
        stretches = [Stretch(list(rows)) for (flag, _, _), rows in runs if flag]
        scale = Scale.of([row for row in readings if not row.flag] or readings)
        return visit.render(
            "readings",
            source=source,
            first=first,
            last=last,
            length=last - first + DAY,
            has_load=bool(newest),
            scale=scale,
            estimates=[row.time for row in readings if row.provisional],
            paged=Paged.of(stretches[::-1], STRETCHES_A_PAGE),
            earlier_flag=source.rows("desk/series.last_flagged", before=span["first"])[0].time,
            shifts=[(row, level_step(row)) for row in shifts],
            may_overrule=visit.may_call("overrule_load"),
            charted=readings and _charted(source, first, last, readings, shifts, scale),
        )


@blueprint.post("/readings")
def overrule() -> ResponseReturnValue:
    given = request.form
    outcome = forms.choice(given.get("verdict", ""), "verdict", VERDICTS)

    def change() -> str:
        with writing() as visit:
            source = visit.source()
            first, last = _span_to_judge(source)
            verdict = {"verdict": given["verdict"], "note": given.get("note", "").strip() or None}
            [judged] = source.rows("desk/series.overrule", first=first, last=last, **verdict)
        readings = f"{wording.count(judged.readings, 'reading')} {'is' if judged.readings == 1 else 'are'}"
        return f"{readings} {outcome}. The next job applies this to the models and the accuracy figures."

    return forms.once(change, here())


def _span_to_judge(source: Source) -> tuple[datetime, datetime]:
    """The span must lie within the chart, so that a mistyped year cannot reject a year of readings."""
    first = forms.moment(request.form.get("first", ""), "First reading", source.zone)
    last = forms.moment(request.form.get("last", ""), "Last reading", source.zone, fold=1)
    if last < first:
        raise InputError("The last reading is before the first. Swap them.")
    first_day, last_day = forms.days(request.form, source.local(last).date(), USUAL_DAYS, MOST_DAYS)
    if source.local(first).date() < first_day or source.local(last).date() > last_day:
        raise InputError("Those times reach beyond the days on the chart. Check them, or show those days first.")
    return first, last


def _charted(
    source: Source, first: date, last: date, readings: list[Any], shifts: list[Any], scale: Scale
) -> dict[str, Any]:
    def marked(*flags: str) -> Any:
        return curve([row for row in readings if row.flag in flags], timedelta.max, "load")

    span = {"first": source.midnight(first), "end": source.midnight(last + DAY)}
    step = source.series.measured_minutes * MINUTE
    return {
        "scale": scale.charted(),
        "step": source.series.measured_minutes,
        "range": [clock_minutes(datetime.combine(day, time())) for day in (first, last + DAY)],
        "readings": curve(readings, max(step, source.step), "load"),
        "forecast": curve(source.rows("went_out", **span), source.step, "load", "p10", "p90"),
        "flagged": marked(*{row.flag for row in readings} - {None, *JUDGED}),
        **{verdict: marked(verdict) for verdict in JUDGED},
        "shifts": [
            {"at": clock_minutes(source.local(moment)), "label": label}
            for row in shifts
            for moment, label in ((row.time, f"Shift: {level_step(row)}"), (row.ends_at, "Shift ends"))
            if moment and span["first"] <= moment < span["end"]
        ],
    }
