"""The baselines: the latest day and the latest week, repeated. They serve shapes that no regression can express."""

import numpy as np

from loadahead.features.running import last_seen
from loadahead.models.dayahead.blend.members.inputs import MemberInputs

BASELINES = ("last_day", "last_week")


def predict_baselines(given: MemberInputs) -> dict[str, np.ndarray]:
    """Tables [lead, hour] on the blend's scale. Each day keeps its own effect as a holiday or a marked day."""
    load, today, special = given.load, given.design.days.today, given.expected.special
    ordinary = load - special
    ahead = np.arange(today, len(load))
    padded = np.concatenate([np.full((-len(load) % 7, 24), np.nan), ordinary])
    last_week = _repeated(padded.reshape(-1, 7 * 24)).reshape(-1, 24)[-len(ahead) :]
    last_day = _repeated(ordinary)[ahead]
    last_day = np.where(np.isnan(last_day), (given.expected.total - special)[ahead], last_day)
    last_week = np.where(np.isnan(last_week), last_day, last_week)
    return dict(zip(BASELINES, (last_day + special[ahead], last_week + special[ahead]), strict=True))


def _repeated(table: np.ndarray) -> np.ndarray:
    return np.take_along_axis(table, last_seen(table), axis=0)
