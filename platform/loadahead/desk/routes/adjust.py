"""Adjust: trying an adjustment out, saving it, withdrawing it, and seeing whether it helped."""

from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any
from urllib.parse import urlencode

from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue

from loadahead.desk import forms
from loadahead.desk.failures import REFUSALS, explained
from loadahead.desk.paging import Paged, page_within
from loadahead.desk.proposal import WAYS, Forecast, Preview, Proposal, Relatives, preview, typed_span
from loadahead.desk.rendering import here
from loadahead.desk.visit import writing
from loadahead.errors import InputError
from loadahead.pages import wording
from loadahead.pages.curves import clock_minutes, curve
from loadahead.pages.outlook import charted_limits
from loadahead.pages.page import age_if_old
from loadahead.pages.source import Source
from loadahead.support.durations import DAY, MINUTE

blueprint = Blueprint("adjust", __name__)

ADJUSTMENTS_A_PAGE = 20
ALL_DAYS, RISKIEST_DAY = "all", "riskiest"


@blueprint.get("/adjust")
def page() -> str:
    with writing() as visit:
        source = visit.source()
        may_adjust, forecast = visit.may_call("adjust_forecast"), Forecast.read(source)
        relatives, today = Relatives.read(source), source.local(visit.now).date()
        tried = problem = None
        if may_adjust and all(request.args.get(field) for field in ("from", "until", "amount")):
            try:
                tried = preview(visit, source, Proposal.typed(request.args, source), forecast, relatives)
            except REFUSALS as error:
                _, problem = explained(error)
        dates = _dates_on_show(source, forecast, today)
        return visit.render(
            "adjust",
            source=source,
            forecast=forecast,
            scale=forecast.scale,
            dates=dates,
            age=age_if_old(source, forecast.days[0].issued_at, visit.now) if dates else None,
            ways=WAYS,
            tried=tried,
            problem=problem,
            may_adjust=may_adjust,
            may_withdraw=visit.may_call("withdraw_adjustment"),
            paged=_adjustments(source),
            in_force=relatives.adjustments_in_force(source.midnight(forecast.days[0].date if dates else today)),
            on_day=partial(_on_day, source),
            charted=dates and _charted(forecast, tried, dates, source.local(visit.now)),
        )


@blueprint.post("/adjust")
def save() -> ResponseReturnValue:
    def change() -> str:
        with writing() as visit:
            source = visit.source()
            proposal = Proposal.typed(request.form, source)
            made = proposal.carry_out(source, request.form.get("note", ""))
        period = wording.period(source.local(proposal.starts_at), source.local(proposal.ends_at))
        return f"Adjustment {made} is in force for {source.series.series}, {period}."

    # The unit stays, though the adjustment may take the load over 1 MW.
    day, unit = request.form.get("day"), request.form.get("unit")
    return forms.once(change, url_for(".page", name=request.args.get("name"), day=day, unit=unit))


@blueprint.post("/adjust/withdraw")
def withdraw() -> ResponseReturnValue:
    adjustment_id = forms.whole_number(request.form.get("id", ""), "id")

    def change() -> str:
        with writing() as visit:
            source = visit.source()
            if not source.rows("desk/series.withdraw", id=adjustment_id):
                raise InputError(f"{source.series.series} has no adjustment {adjustment_id}. Reload the page.")
        return f"Adjustment {adjustment_id} is withdrawn."

    # The address holds the adjustment that is being drafted, perhaps to replace this one.
    return forms.once(change, f"{url_for('.page')}?{urlencode(request.args)}")


def _adjustments(source: Source) -> Paged:
    """Only one page is read, since calculating each adjustment's errors takes time."""
    total, size = source.rows("desk/series.adjustment_count")[0].adjustments, ADJUSTMENTS_A_PAGE
    number = page_within(total, size)
    return Paged(source.rows("desk/series.adjustments", count=size, skipped=(number - 1) * size), number, size, total)


def _on_day(source: Source, day: date | str) -> str:
    """The URL of another day. Any typed span moves to the same hours of that day."""
    moved = {}
    with suppress(InputError):
        first, end = map(source.local, typed_span(request.args, source))
        shift = day - first.date() if isinstance(day, date) else timedelta(0)
        moved = {"from": f"{first + shift:%FT%H:%M}", "until": f"{end + shift:%FT%H:%M}"}
    return here(day=day, page=None, **moved)


def _dates_on_show(source: Source, forecast: Forecast, today: date) -> list[date]:
    """The chosen day, widened to hold the typed span."""
    dates = [day.date for day in forecast.days]
    if not dates or request.args.get("day") == ALL_DAYS:
        return dates
    if request.args.get("day") == RISKIEST_DAY:
        return [max(forecast.days, key=lambda day: max(day.limit_chance or 0, day.low_limit_chance or 0)).date]
    chosen = [day] if (day := forms.day(request.args, "day")) else []
    with suppress(InputError):
        first, end = typed_span(request.args, source)
        chosen += [source.local(first).date(), source.local(max(first, end - MINUTE)).date()]
    shown = [day for day in dates if chosen and min(chosen) <= day <= max(chosen)]
    return shown or [max(forecast.days, key=lambda day: (day.date >= today, day.lead_days == 1)).date]


def _charted(forecast: Forecast, tried: Preview | None, dates: list[date], now: datetime) -> dict[str, Any]:
    def on_show(rows: list[Any], *columns: str) -> Any:
        return curve([row for row in rows if row.local_time.date() in dates], step, *columns)

    step = forecast.intervals[0].interval_minutes * MINUTE
    return {
        "scale": forecast.scale.charted(),
        "now": clock_minutes(now),
        "step": step // MINUTE,
        "range": [clock_minutes(datetime.combine(day, time())) for day in (dates[0], dates[-1] + DAY)],
        "forecast": on_show(forecast.intervals, "load", "p10", "p90", "actual", "model_load"),
        "proposed": tried and on_show(tried.own.after.intervals, "load", "p10", "p90"),
        "limits": charted_limits(forecast.days, forecast.intervals[0].local_time),
    }
