"""What a forecast would have been with observed weather."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from loadahead.database.bulk import read_numbers
from loadahead.runs import WeatherSource
from loadahead.workflows.engine.fallback import FallbackChain
from loadahead.workflows.engine.stored_runs import ForecastRun


def rerun_stored(chain: FallbackChain, issued_at: datetime, given: WeatherSource) -> ForecastRun:
    """The stored forecast, moved by what the weather alone changes. `given` is the weather that it had.

    Readings have come in or been corrected since, which the issue did not see. So it is repeated twice on today's
    readings, once with each weather, and only the difference counts.
    """
    observed = chain.issue(issued_at, WeatherSource.OBSERVED)
    control = chain.issue(issued_at, given).prediction.load
    scope = {"series_id": chain.series.id, "model": chain.name, "issued_at": issued_at}
    epochs, stored = read_numbers(chain.team.lead.history.connection, "queries/hindsight.original", **scope).T
    _, here, there = np.intersect1d(observed.horizon.as_unit("s").asi8, epochs, return_indices=True)
    move = np.zeros(len(control))
    move[here] = stored[there] - control[here]
    prediction = observed.prediction
    bands = None if prediction.bands is None else prediction.bands + move[:, None]
    return replace(observed, prediction=replace(prediction, load=prediction.load + move, bands=bands, state=None))
