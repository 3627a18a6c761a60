"""Accuracy: the published forecast's error by day, month, hour and lead, and the leaderboard."""

from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import Any

from flask import Blueprint, request

from loadahead.desk import forms
from loadahead.desk.visit import reading
from loadahead.domain.runs import Kind
from loadahead.pages.accuracy import NOWCAST_LEAD_MINUTES, pooled_by, read_contests
from loadahead.pages.curves import compact
from loadahead.pages.month import SeriesMonth, read_days
from loadahead.pages.published import Errors
from loadahead.pages.source import Source
from loadahead.support.durations import DAY, HOUR

blueprint = Blueprint("accuracy", __name__)

USUAL_DAYS, MOST_DAYS = 30, 366
SHOWN_CONTESTS = 3

Bars = dict[Any, tuple[float, float | None]]  # the number of intervals, and their WAPE


@blueprint.get("/accuracy")
def page() -> str:
    with reading() as visit:
        source = visit.source()
        newest, yesterday = source.rows("last_reading"), source.local(visit.now).date() - DAY
        # Without a reading in the usual span, the page opens on the last days that had some.
        read_until = source.local(newest[0].time).date() if newest else yesterday
        latest = yesterday if yesterday - read_until < USUAL_DAYS * DAY else read_until
        first, last = forms.days(request.args, latest, USUAL_DAYS, MOST_DAYS)
        read = read_days(source, first, min(last, yesterday), min(first, date(last.year - 1, last.month, 1)))
        year = Errors([*read.before.days, *read.errors.days])
        began = year.days[0].date if year else first
        span = replace(read, dates=[day for day in read.dates if day >= began], before=Errors([]))
        tables = (
            {"month": _by_month(source, year), "hour": _by_hour(span), "lead": _by_lead(span)} if span.errors else {}
        )
        contests = read_contests(source, Kind.DAY_AHEAD, 1)[:SHOWN_CONTESTS]
        return visit.render(
            "accuracy",
            source=source,
            first=first,
            last=last,
            latest=latest,
            span=span,
            year=year,
            tables=tables,
            contests=contests,
            nowcast_contests=read_contests(source, Kind.NOWCAST, NOWCAST_LEAD_MINUTES)[:1],
            charted=tables and span.charted() | {"accuracy": _charted(tables)},
        )


def _by_month(source: Source, year: Errors) -> Bars:
    months = {month: Errors(list(rows)) for month, rows in groupby(year.days, lambda row: row.date.replace(day=1))}
    return {
        month: (round(sum(row.hours for row in errors.days) * HOUR / source.step), errors.percent())
        for month, errors in months.items()
    }


def _by_hour(span: SeriesMonth) -> Bars:
    source, dates = span.source, [row.date for row in span.errors.days]
    bounds = {"first": source.midnight(dates[0]), "end": source.midnight(dates[-1] + DAY)}
    return {
        row.hour: (row.samples, row.wape) for row in source.rows("desk/series.error_by_hour", dates=dates, **bounds)
    }


def _by_lead(span: SeriesMonth) -> Bars:
    """Uses each day's published model without adjustments, since only day +1 is scored with adjustments."""
    models = {row.date: row.model for row in span.errors.days}
    scope = {"models": list(set(models.values())), "first_date": min(models), "last_date": max(models)}
    rows = [row for row in span.source.rows("desk/series.error_by_lead", **scope) if row.model == models.get(row.date)]
    return {lead: (measures.samples, measures.wape) for lead, measures in pooled_by(rows, "lead_days").items()}


def _charted(tables: dict[str, Bars]) -> dict[str, Any]:
    return {"measure": "Error", "leadUnit": "days"} | {
        name: {
            "x": [key.isoformat() if isinstance(key, date) else key for key in bars],
            "samples": [samples for samples, _ in bars.values()],
            "error": [compact(error) for _, error in bars.values()],
        }
        for name, bars in tables.items()
    }
