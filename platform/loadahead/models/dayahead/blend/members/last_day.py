"""The latest day, repeated. It serves shapes that no regression can express, such as street lights."""

import numpy as np

from loadahead.features.running import last_seen
from loadahead.models.dayahead.blend.members.inputs import MemberInputs


def predict_last_day(given: MemberInputs) -> np.ndarray:
    """[lead, hour] on the blend's scale. Each day keeps its own effect as a holiday or a marked day."""
    today, special = given.design.days.today, given.expected.special
    ordinary = given.load - special
    repeated = np.take_along_axis(ordinary, last_seen(ordinary), axis=0)[today:] + special[today:]
    return np.where(np.isnan(repeated), given.expected.total[today:], repeated)
