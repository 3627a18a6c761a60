"""Two members that learn nothing: the latest day, and the structural model with its latest errors.

They suit shapes that no regression can model, such as street lights, and patterns that are only days old.
"""

import numpy as np

from loadahead.features.running import carried_forward
from loadahead.features.scale import Scale
from loadahead.models.dayahead.blend.members.inputs import MemberInputs

REPEATS = ("last_day", "last_error")


def predict_repeats(given: MemberInputs) -> dict[str, np.ndarray]:
    """Tables [lead, hour] on the blend's scale."""
    today, special, total = given.design.days.today, given.expected.special, given.expected.total
    # Each day keeps its own effect as a holiday or a marked day.
    last_day = carried_forward(given.load - special)[today:] + special[today:]
    # A new pattern is mostly a block of load that is equally large at weekends. So the errors are carried over in MW.
    scale = Scale(given.design.layout["knee"])
    structural = scale.back(total)
    last_error = scale.forward(structural[today:] + carried_forward(scale.back(given.load) - structural)[today:])
    last_error = last_error if (given.load < 0).any() else np.maximum(last_error, 0)
    tables = (np.where(np.isnan(table), total[today:], table) for table in (last_day, last_error))
    return dict(zip(REPEATS, tables, strict=True))
