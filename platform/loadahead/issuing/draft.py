"""A forecast on its way through the pipeline's steps."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import psycopg

from loadahead.domain.notes import Note
from loadahead.history.known import History
from loadahead.history.weather import GivenWeather
from loadahead.issuing.batch import Forecaster
from loadahead.issuing.request import Request
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.inputs import Inputs
from loadahead.quality.episodes import Levels
from loadahead.store.runs import ForecastRun
from loadahead.store.track_records import StoredRecord
from loadahead.support.logs import log

Result = ForecastRun | Exception


@dataclass
class Draft:
    """Each step fills in more fields, until `result` is set."""

    request: Request
    forecaster: Forecaster
    intervals: slice | None = None  # for a segment of a book, the part of the horizon that is used
    result: Result | None = None
    notes: list[Note] = field(default_factory=list)

    stored_record: StoredRecord = field(default_factory=list)
    newest: Inputs = field(init=False)  # the last week's load as it was read
    screened: Inputs = field(init=False)  # the same without level shifts and doubtful newest readings
    levels: Levels = field(init=False)  # the level shifts over the horizon
    fit: Fit = field(init=False)
    weather: GivenWeather = field(init=False)
    inputs: Inputs = field(init=False)
    prediction: Prediction = field(init=False)

    @property
    def history(self) -> History:
        return self.forecaster.trainer.history

    @property
    def model(self) -> Model:
        return self.forecaster.trainer.model

    @property
    def repeated(self) -> Mapping[str, Any] | None:
        """See `Inputs.repeated`. It is set only for a rerun that needs no bands and has its original's fit."""
        request, original = self.request, self.request.original
        if not original or not request.day_ahead_only or not self.model.can_repeat(original.metadata):
            return None
        return original.metadata if self.forecaster.trainer.has_the_originals_fit(request.issued_at) else None

    @property
    def lacks_track_record(self) -> bool:
        return bool(self.model.track_record_span) and self.forecaster.track_record is None and not self.repeated

    def fail(self, error: Exception) -> None:
        request = self.request
        log.debug("%s failed for %s at %s", request.model, request.series.name, request.issued_at, exc_info=error)
        # The traceback would keep the batch in memory.
        self.result = error.with_traceback(None)


def unfinished(drafts: Iterable[Draft]) -> list[Draft]:
    return [draft for draft in drafts if draft.result is None]


def for_each(drafts: Iterable[Draft], step: Callable[[Draft], None]) -> None:
    """A draft that fails is skipped from then on. A database error ends the transaction, so it fails the batch."""
    for draft in unfinished(drafts):
        try:
            step(draft)
        except psycopg.Error:
            raise
        except Exception as error:
            draft.fail(error)
