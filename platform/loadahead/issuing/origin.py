"""Recording how a run was made, so that a rerun can use the same fit and detect whether the inputs have changed."""

import zlib
from collections.abc import Iterator

import numpy as np

from loadahead.issuing.draft import Draft
from loadahead.models.registry import model_names
from loadahead.store.runs import Origin


def origin_of(draft: Draft) -> Origin | None:
    request = draft.request
    if (trained := draft.forecaster.trainer.fit_at_hand(request.issued_at)) is None:
        return None
    checksum = zlib.crc32(f"{request.model} {request.series}".encode())
    for array in _all_but_the_weather(draft):
        checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
    return Origin(request.weather, trained.setup, trained.trained_at, checksum)


def _all_but_the_weather(draft: Draft) -> Iterator[np.ndarray]:
    inputs = draft.inputs
    # A rerun's horizon may be shorter than its original's.
    ahead = int(inputs.horizon.searchsorted(draft.request.end_of_day(2)))
    yield from (inputs.load.to_numpy(), draft.levels.gain[:ahead], draft.levels.offset[:ahead])
    yield from (values[: len(inputs.load) + ahead] for values in inputs.drivers.values())
    for lender in inputs.lenders:
        yield from (lender.inputs.load.to_numpy(), np.array([lender.weight]))
    # Other models' forecasts depend on the weather, so only imported forecasts are included.
    yield from (values[:ahead] for name, values in inputs.others.items() if name not in model_names())
    yield from (draft.fit.arrays[name] for name in sorted(draft.fit.arrays))
