"""A book's fits. Sets of members with similar load share a fit, so a small change of members needs no training."""

from copy import copy
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any, Self

import numpy as np

from loadahead.history.book.history import LEAST_SPAN, BookHistory
from loadahead.history.levels import without_level_shifts
from loadahead.history.weather import GivenWeather
from loadahead.issuing.request import Request
from loadahead.issuing.trainer import OVERDUE, Trainer, read_stored_fits
from loadahead.models.base import Fit
from loadahead.models.inputs import Inputs
from loadahead.quality.readings import hourly_means
from loadahead.support.durations import DAY

# A fit stores the last hours of its training load in its metadata, under this key.
SAMPLE, SAMPLE_HOURS = "book_sample", 14 * 24
# Other members can use the fit if their load in those hours is within this factor of the sample, and differs from
# the scaled sample by at most this share.
LARGEST_GAIN, LARGEST_MISMATCH = 1.25, 0.02


class BookTrainer(Trainer):
    """`for_members_at` returns a trainer for one set of members. All of them share one store of fits, by members."""

    history: BookHistory

    def __init__(self, history: BookHistory, request: Request, stored: bool, warming_up: bool) -> None:
        # An issue may have used several fits, so a rerun looks them up in the same way as its original did.
        super().__init__(history, replace(request, original=None), stored, warming_up)
        self._key = ""

    def for_members_at(self, moment: datetime, issued_at: datetime, urgent: bool = False) -> Self:
        """A trainer with the newest fit that suits the members at `moment`. If no fit does, its training is due."""
        view, patience = self.history.with_members_at(moment), OVERDUE if urgent else 1
        since = issued_at.timestamp() - OVERDUE * self.refit.total_seconds()
        own, *earlier = (self._with(view, key) for key in view.members.keys_between(since, moment.timestamp()))
        if not self.model.learns:
            return own
        others = []
        for trainer in (own, *earlier):
            read_stored_fits(view.connection, [(trainer, issued_at)])
            if (trained := trainer.fit_at_hand(issued_at)) is None:
                continue
            gain, mismatch = _compared(trained.fit, view, issued_at) or (1, 0 if trainer is own else np.inf)
            suits = mismatch <= LARGEST_MISMATCH and 1 / LARGEST_GAIN <= gain <= LARGEST_GAIN
            if suits and not trainer.is_due(issued_at, patience):
                view.gain = gain
                return trainer
            others.append((mismatch, gain, suits, trainer))
        if urgent and others and not self.model.trains_quickly:
            _, view.gain, _, trainer = min(others, key=lambda other: other[0])
            return trainer
        if any(trainer is own and not suits for *_, suits, trainer in others):
            own.forget(issued_at)
        return own

    def inputs(self, issued_at: datetime, span: timedelta, *more: Any, **named: Any) -> tuple[Inputs, GivenWeather]:
        inputs, given = super().inputs(issued_at, span, *more, **named)
        if self.model.track_record_span and span == self.model.predict_span:
            whole = self.history.whole
            actual = without_level_shifts(whole.inputs(issued_at, span), whole.episodes(issued_at)).load
            inputs = replace(inputs, recorded_load=actual.reindex(inputs.load.index))
        return inputs, given

    def train(self, issued_at: datetime, previous: Fit | None) -> Fit:
        fit = super().train(issued_at, previous)
        epochs, load = _unshifted(self.history, issued_at, LEAST_SPAN)
        if not self.model.learns or np.isnan(load).all():
            return fit
        start = epochs[~np.isnan(load)][-1] // 3600 * 3600 - 3600 * SAMPLE_HOURS
        sample = [None if np.isnan(one) else float(f"{one:.5g}") for one in _by_hour(epochs, load, start)]
        return Fit(fit.arrays, fit.metadata | {SAMPLE: {"start": start, "load": sample}})

    def _with(self, view: BookHistory, key: str) -> Self:
        trainer = copy(self)
        trainer.history, trainer._key = view, key
        return trainer

    def _setup(self, issued_at: datetime) -> str:
        return f"{super()._setup(issued_at)} {self._key}"


def _compared(fit: Fit, view: BookHistory, issued_at: datetime) -> tuple[float, float] | None:
    """The ratio of the members' load to the fit's sample, and the share by which they still differ after scaling."""
    if not (sample := fit.metadata.get(SAMPLE)):
        return None
    span = issued_at - datetime.fromtimestamp(sample["start"], UTC)
    learned = np.array(sample["load"], dtype=float)
    load = _by_hour(*_unshifted(view, issued_at, (span.days + 1) * DAY), sample["start"])
    both = ~np.isnan(learned + load)
    sizes = np.abs(load[both]).sum(), np.abs(learned[both]).sum()
    if not all(sizes):
        return (1, np.inf) if any(sizes) else None
    gain = float(f"{sizes[0] / sizes[1]:.4g}")
    return gain, float(np.abs(load / gain - learned)[both].sum() / sizes[1])


def _unshifted(view: BookHistory, issued_at: datetime, span: timedelta) -> tuple[np.ndarray, np.ndarray]:
    load = without_level_shifts(view.inputs(issued_at, span), view.episodes(issued_at)).load
    return load.index.as_unit("s").asi8.astype(float), load.to_numpy()


def _by_hour(epochs: np.ndarray, load: np.ndarray, start: float) -> np.ndarray:
    return hourly_means(((epochs - start) // 3600).astype(int), load, SAMPLE_HOURS)
