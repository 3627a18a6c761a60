"""What a reader should know before trusting a forecast."""

from collections import Counter
from dataclasses import dataclass

from loadahead.durations import HOUR
from loadahead.report import wording
from loadahead.report.outlook import Outlook
from loadahead.report.source import Source

# Readings this close to the issue may just not have arrived yet. A run says for itself when its load is stale.
ARRIVAL_TIME = 6 * HOUR

WEATHER_NOTES = {
    "observed": "Observed temperatures stood in for the weather forecast, so live errors will be larger.",
    "forecast": "The weather forecast was used as it came, without calibration.",
}


@dataclass(frozen=True)
class Notice:
    text: str
    warns: bool = True


def input_notices(source: Source, outlook: Outlook) -> list[Notice]:
    run, notices = outlook.run, []
    if run.fallback:
        notices.append(Notice(f"The run fell back: {run.fallback}."))
    elif run.weather == "normal":
        notices.append(Notice("The seasonal normal stood in for the weather forecast."))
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
        notices.append(Notice(WEATHER_NOTES[run.weather], warns=False))
    return notices
