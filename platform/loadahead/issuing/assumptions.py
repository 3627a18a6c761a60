"""Notes on meter faults and level changes. Each says what happened, what the forecast assumes, and what to do."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from loadahead.domain.notes import Cause, Note
from loadahead.domain.series import Series
from loadahead.quality.episodes import Episode, Fault, State
from loadahead.quality.shifts.beliefs import REVIEWED_FOR
from loadahead.support.durations import DAY

# For this long a step may still prove temporary, and any other episode counts as recent.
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
    """`episodes` are those that the forecast uses. `declared` are the `changes` as written in the configuration."""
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
            f"the meter has read almost zero since {since}. The load is taken to be switched off, and is forecast as "
            "zero. If that is right, give the series an end date in the configuration (`ends`). "
            "If the meter has failed, mark those days as an outage there (`special_days`)"
        )
        yield Note.of(Cause.LEVEL, detail, act=now - episode.known_at <= YOUNG)
    elif episode.state == State.FAULTY and episode.fault:
        detail = (
            f"the meter {SYMPTOMS[episode.fault]} since {since}. The forecast assumes a meter fault, and leaves "
            "these readings out. If they are real, accept them on the desk's Readings page (SQL: `overrule_load`)"
            f"{'. If the site has closed, give it an end date (`ends`)' if episode.fault == Fault.DEAD else ''}"
        )
        yield Note.of(Cause.LOAD, detail, act=True)
    elif episode.state == State.UNSURE and now - episode.starts_at <= YOUNG:
        detail = (
            f"the load stepped by {_size(episode)} at {since}. It is too early to tell whether the step will last, "
            "so the forecast follows it only in part. If it will last, declare it in the configuration (`changes`). "
            "If the readings are wrong, reject them on the desk's Readings page (SQL: `overrule_load`)"
        )
        yield Note.of(Cause.LEVEL, detail, act=True)
    elif episode.unsteady_until and now - episode.unsteady_until <= YOUNG:
        detail = (
            f"the load stepped at {since} and is still moving. The forecast uses the level of the last day, which "
            f"differs from the old level by {_size(episode)}. If you know when the load will return, declare the "
            "step and its end in the configuration (`changes`, with `to`)"
        )
        yield Note.of(Cause.LEVEL, detail, act=True)
    elif now - (episode.known_at if episode.fault else episode.starts_at) <= YOUNG:
        detail = (
            f"the load stepped by {_size(episode)} at {since}. The forecast assumes that the new level will last. "
            "If it will not, declare the step and its end in the configuration (`changes`, with `to`). "
            "If the readings are wrong, reject them on the desk's Readings page (SQL: `overrule_load`)"
        )
        # A wrong sign or scale that has lasted long enough to count as a step is probably still a meter fault.
        yield Note.of(Cause.LEVEL, detail, act=episode.fault is not None)


def _contradicted(series: Series, change: Episode, believed: Episode, now: datetime) -> Iterator[Note]:
    is_news = now - believed.known_at <= YOUNG
    if believed.is_doubted:
        finding = "does not show in the readings so far. The forecast still includes it"
    elif believed.ends_at == believed.starts_at:
        finding = "does not show in the readings. The forecast leaves it out"
    elif believed.end < change.end:
        finding = f"ended at {_clock(series, believed.end)}, according to the readings. The forecast leaves it out"
    elif _size(believed) != _size(change):
        finding = f"shows as {_size(believed)} in the readings. The forecast uses that size"
    elif believed.starts_at != change.starts_at and is_news:
        finding = f"began at {_clock(series, believed.starts_at)} in the readings. The forecast uses that time"
    else:
        return
    what = f"the change by {_size(change)} that was declared for {_clock(series, change.starts_at)}"
    is_wrong = (believed.factor, believed.added, believed.end) != (change.factor, change.added, change.end)
    detail = f"{what} {finding}. Correct the change in the configuration (`changes`)"
    yield Note.of(Cause.LEVEL, detail, act=is_news and (is_wrong or believed.is_doubted))


def _clock(series: Series, moment: datetime) -> str:
    return f"{moment.astimezone(series.zone):%F %H:%M}"


def _size(episode: Episode) -> str:
    return f"{float(f'{episode.added:.3g}'):+g} MW" if episode.added else f"a factor of {episode.factor:.3g}"
