"""What a forecast assumes about a series' state, in words for an operator, with the way to overrule it."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from loadahead.domain.notes import Cause, Note
from loadahead.domain.series import Series
from loadahead.quality.episodes import Episode, Fault, State
from loadahead.quality.shifts.beliefs import REVIEWED_FOR
from loadahead.support.durations import DAY

# For this long a step may still turn out to be a passing one, and any other finding is news.
YOUNG = 3 * DAY
SYMPTOMS = {
    Fault.DEAD: "has read almost zero",
    Fault.FLIPPED: "has had the wrong sign",
    Fault.SCALED: "has read many times its usual load",
    Fault.COPIED: "has repeated the readings of an earlier day",
}


def assumptions(
    series: Series, episodes: Sequence[Episode], declared: Sequence[Episode], issued_at: datetime
) -> Iterator[Note]:
    """`episodes` are those that are believed, and `declared` the changes as the configuration has them."""
    if issued_at >= series.in_service()[1]:
        return
    now = issued_at - series.load_delay
    for episode in episodes:
        if not episode.ends_at and not episode.declaration:
            yield from _found(series, episode, now)
    for change in (one for one in declared if (one.factor, one.added) != (1, 0)):
        believed = next((one for one in episodes if one.declaration == change.declaration), change)
        if believed != change and now < min(change.end, believed.known_at + REVIEWED_FOR):
            yield from _contradicted(series, change, believed, now)


def _found(series: Series, episode: Episode, now: datetime) -> Iterator[Note]:
    since = _clock(series, episode.starts_at)
    if episode.state == State.OFF:
        detail = (
            f"it has read almost zero since {since}, so it is taken to be switched off and is forecast as zero "
            "(if so, set `ends`; if the meter is at fault, mark an `outage`)"
        )
        yield Note.of(Cause.LEVEL, detail, act=now - episode.known_at <= YOUNG)
    elif episode.state == State.FAULTY and episode.fault:
        detail = (
            f"the meter {SYMPTOMS[episode.fault]} since {since}, which is taken for a fault and left out "
            f"(if it is real, {'set `ends` or ' if episode.fault == Fault.DEAD else ''}accept it with overrule_load)"
        )
        yield Note.of(Cause.LOAD, detail, act=True)
    elif episode.state == State.UNSURE and now - episode.starts_at <= YOUNG:
        detail = (
            f"the load stepped by {_size(episode)} at {since}, too lately to tell whether that lasts, so the forecast "
            "follows only in part (if it lasts, list it under `changes`; "
            "if the readings are wrong, reject them with overrule_load)"
        )
        yield Note.of(Cause.LEVEL, detail, act=True)
    elif episode.unsteady_until and now - episode.unsteady_until <= YOUNG:
        detail = (
            f"the load stepped at {since} and has not settled, so the forecast goes by its last day, "
            f"{_size(episode)} from the old level (if you know when it returns, list it under `changes` with a `to`)"
        )
        yield Note.of(Cause.LEVEL, detail, act=True)
    elif now - (episode.known_at if episode.fault else episode.starts_at) <= YOUNG:
        detail = (
            f"the load stepped by {_size(episode)} at {since}, which is taken to last "
            "(if not, list it under `changes` with a `to`, or reject the readings with overrule_load)"
        )
        # A meter that is believed with the wrong sign or scale is more likely still at fault.
        yield Note.of(Cause.LEVEL, detail, act=episode.fault is not None)


def _contradicted(series: Series, change: Episode, believed: Episode, now: datetime) -> Iterator[Note]:
    is_news = now - believed.known_at <= YOUNG
    if believed.is_doubted:
        finding = "does not show in the readings so far, though the forecast still has it"
    elif believed.ends_at == believed.starts_at:
        finding = "does not show in the readings, so the forecast goes without it"
    elif believed.end < change.end:
        finding = f"was over at {_clock(series, believed.end)} by the readings, so the forecast goes without it"
    elif _size(believed) != _size(change):
        finding = f"shows as {_size(believed)} in the readings, which the forecast goes by"
    elif believed.starts_at != change.starts_at and is_news:
        finding = f"came at {_clock(series, believed.starts_at)} by the readings, which the forecast goes by"
    else:
        return
    what = f"the change by {_size(change)} that was declared for {_clock(series, change.starts_at)}"
    is_wrong = (believed.factor, believed.added, believed.end) != (change.factor, change.added, change.end)
    detail = f"{what} {finding} (mend it under `changes`)"
    yield Note.of(Cause.LEVEL, detail, act=is_news and (is_wrong or believed.is_doubted))


def _clock(series: Series, moment: datetime) -> str:
    return f"{moment.astimezone(series.zone):%F %H:%M}"


def _size(episode: Episode) -> str:
    return f"{float(f'{episode.added:.3g}'):+g} MW" if episode.added else f"a factor of {episode.factor:.3g}"
