"""What a reader should know about a forecast, beside what needs attention."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import Any

from loadahead.pages import wording
from loadahead.pages.outlook import Outlook
from loadahead.pages.scale import power, stated_power
from loadahead.pages.source import Source
from loadahead.support.durations import DAY, HOUR

# Readings this close to the issue may simply not have arrived yet. A run with stale load has its own note.
ARRIVAL_TIME = 6 * HOUR
# How long a step in level is mentioned.
RECENT_CHANGE = 28 * DAY
# A chance of passing a limit, in percent, from which a day gets a notice.
LIKELY = 50

NOTE_LEADS = {"act": "Needs a look", "watch": "The forecast coped with this"}
WEATHER_NOTES = {
    "observed": "This issue was given the observed weather of its days. A live one has only a weather forecast.",
    "forecast": "The weather forecast was used as it came, without calibration.",
}


@dataclass(frozen=True)
class Notice:
    text: str
    warns: bool = False


def limit_notices(outlook: Outlook) -> list[Notice]:
    """Notices of days likely to pass a limit. `attention` reports those only for a series with `alert_chance`."""
    notices = []
    for chance, limit, verb in (
        ("limit_chance", "load_limit", "pass the limit"),
        ("low_limit_chance", "low_limit", "fall under the low limit"),
    ):
        likely = [day for day in outlook.days if (getattr(day, chance) or 0) >= LIKELY]
        for load, same in groupby(likely, attrgetter(limit)):
            days = ", ".join(f"{wording.short_day(day.date)} ({wording.chance(getattr(day, chance))})" for day in same)
            notices.append(Notice(f"The load is likely to {verb} of {stated_power(load)} on {days}.", warns=True))
    return notices


def issue_notices(source: Source, outlook: Outlook) -> list[Notice]:
    """The notes of an earlier or replayed issue. Those of the newest are in `attention`."""
    run = outlook.run
    notes = source.rows("notes", issued_at=outlook.issued_at, model=run.model) if run.fallback else []
    return [Notice(f"{NOTE_LEADS[note.severity]}: {note.detail}.", note.severity == "act") for note in notes]


def input_notices(source: Source, outlook: Outlook) -> list[Notice]:
    run, notices = outlook.run, []
    if flags := Counter(row.flag for row in outlook.recent.flagged if row.time < outlook.issued_at):
        kinds = ", ".join(f"{amount} {flag}" for flag, amount in flags.most_common())
        readings = wording.count(flags.total(), "load reading")
        notices.append(Notice(f"{readings} in the week before the issue looked faulty ({kinds})."))
    end = outlook.issued_at - ARRIVAL_TIME
    present = sum(row.time < end for row in outlook.recent.readings)
    # A total that is summed from its parts has no readings of its own.
    if present and (missing := (end - outlook.recent.first) // source.step - present) > 0:
        notices.append(
            Notice(f"Load is missing for {wording.span(missing * source.step)} of the week before the issue.")
        )
    if run.weather in WEATHER_NOTES:
        notices.append(Notice(WEATHER_NOTES[run.weather]))
    return notices


def level_notices(source: Source, outlook: Outlook) -> list[Notice]:
    """Steps in level in recent weeks or within the forecast, which explain why it differs from past load."""
    span = {"first": outlook.issued_at - RECENT_CHANGE, "end": source.midnight(outlook.days[-1].date + DAY)}
    notices = []
    for row in source.rows("level_changes", issued_at=outlook.issued_at, **span):
        origin = "declared" if row.declared else "found in the readings"
        name = f" (“{row.name}”)" if row.name else ""
        until = f" until {wording.stamp(source.local(row.ends_at))}" if row.ends_at else ""
        since = wording.stamp(source.local(row.time))
        notices.append(Notice(f"A change in level was {origin}{name}: {level_step(row)} from {since}{until}."))
    return notices


def level_step(change: Any) -> str:
    """The size of a row of `level_changes`."""
    if change.factor == 0:
        return "no load"
    sizes = [wording.percent(100 * (change.factor - 1), 0, signed=True)] if change.factor not in (None, 1) else []
    if change.added:
        sizes.append(power(change.added, signed=True))
    return " and ".join(sizes) or "a step of a size not yet known"


def intervention_notices(source: Source, outlook: Outlook) -> list[Notice]:
    """Notices of who adjusted or replaced the forecast shown."""
    texts = [
        f"{row.author} made this issue again on {wording.stamp(source.local(row.replaced_at))}: “{row.note}”"
        for row in source.rows("replacement", issued_at=outlook.issued_at, model=outlook.run.model)
    ]
    in_force = [row for row in outlook.adjustments if row.withdrawn_at is None]
    for row in in_force:
        if row.starts_at <= outlook.curve[-1].time and row.ends_at > outlook.curve[0].time:
            period = wording.period(source.local(row.starts_at), source.local(row.ends_at))
            texts.append(f"{row.author} adjusted {period}: “{row.note}”")
    if any(not any(row.starts_at <= moved.time < row.ends_at for row in in_force) for moved in outlook.adjusted):
        texts.append("This forecast has moved with an adjustment of one of its parts, or of a total that it is in.")
    return [Notice(text) for text in texts]
