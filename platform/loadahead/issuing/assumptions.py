"""What a forecast assumes about a series' state, in words for an operator, with the way to overrule it."""

from collections.abc import Sequence
from datetime import datetime

from loadahead.domain.series import Series
from loadahead.quality.episodes import Episode, Fault, State
from loadahead.support.durations import DAY

# For this long a step may still turn out to be a passing one.
YOUNG_STEP = 3 * DAY
SYMPTOMS = {
    Fault.DEAD: "has read almost zero",
    Fault.FLIPPED: "has had the wrong sign",
    Fault.SCALED: "has read many times its usual load",
}


def assumptions(series: Series, episodes: Sequence[Episode], issued_at: datetime) -> list[str]:
    if issued_at >= series.in_service()[1]:
        return []
    cut_off = issued_at - series.load_delay
    open_episodes = (episode for episode in episodes if not episode.ends_at and not episode.declaration)
    return list(filter(None, (_assumption(series, episode, cut_off) for episode in open_episodes)))


def _assumption(series: Series, episode: Episode, now: datetime) -> str | None:
    since = f"{episode.starts_at.astimezone(series.zone):%F %H:%M}"
    if episode.state == State.OFF:
        return (
            f"it has read almost zero since {since}, so it is taken to be switched off and is forecast as zero "
            "(if so, set `ends`; if the meter is at fault, mark an `outage`)"
        )
    if episode.state == State.FAULTY and episode.fault:
        return (
            f"the meter {SYMPTOMS[episode.fault]} since {since}, which is taken for a fault and left out "
            f"(if it is real, {'set `ends` or ' if episode.fault == Fault.DEAD else ''}accept it with overrule_load)"
        )
    if now - (episode.known_at if episode.fault else episode.starts_at) > YOUNG_STEP:
        return None
    size = f"{episode.added:+.3g} MW" if episode.added else f"a factor of {episode.factor:.3g}"
    if episode.state == State.UNSURE:
        return (
            f"the load stepped by {size} at {since}, too lately to tell whether that lasts, so the forecast follows "
            "only in part (if it lasts, list it under `changes`; "
            "if the readings are wrong, reject them with overrule_load)"
        )
    return (
        f"the load stepped by {size} at {since}, which is taken to last "
        "(if not, list it under `changes` with a `to`, or reject the readings with overrule_load)"
    )
