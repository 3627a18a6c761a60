"""The notes on a young series' forecast."""

import numpy as np

from loadahead.domain.notes import Cause, Note, listed
from loadahead.models.dayahead.blend.young.forecast import expected_size
from loadahead.models.inputs import Inputs

NOTED_DAYS = 28


def young_notes(inputs: Inputs, days_read: float, has_own_fit: bool) -> list[Note]:
    series, names = inputs.series, [lender.name for lender in inputs.lenders]
    if days_read >= NOTED_DAYS:
        return []
    detail = f"it has {_amount(days_read)}, so it "
    detail += (
        f"borrows its habits from {listed(names)}"
        if names
        else "uses a general load profile, as no older series can lend one"
    )
    if days_read and not np.nansum(np.abs(inputs.load.to_numpy())):
        taken = "zero (if it is to carry load, set its `size`)"
        taken = taken if expected_size(inputs) is None else "if it were in service (if it is not, set `starts`)"
        return [Note.of(Cause.YOUNG, f"it has read only zeros so far, and is forecast as {taken}", act=True)]
    is_unsized = not days_read and series.size is None
    if is_unsized:
        detail += ", and is assumed to be equally large (set its `size`)"
    elif not days_read:
        detail += f", at its `size` of {series.size:g} MW"
    notes = [Note.of(Cause.YOUNG, detail, act=is_unsized)]
    if series.like not in (None, series.name, *names):
        unfit = f"its `like` series {series.like} has under a week of load, so it was not used"
        notes.append(Note.of(Cause.YOUNG, unfit, act=False))
    if series.drivers and not has_own_fit:
        notes.append(Note.of(Cause.DRIVER, "it has too little load history to learn its drivers' effects", act=False))
    return notes


def _amount(days: float) -> str:
    if days < 1:
        return "under a day of load" if days else "no readings yet"
    return f"{int(days)} day{'s' * (days >= 2)} of load"
