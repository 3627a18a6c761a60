"""What the pipeline holds in memory for a batch of series: their history, and each model's fits and track record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from loadahead.database.connection import Connection
from loadahead.history.book.history import BookHistory, history_of
from loadahead.history.known import History, SharedReads
from loadahead.history.lenders import Lenders
from loadahead.history.levels import IssuedForecast
from loadahead.issuing.book_trainer import BookTrainer
from loadahead.issuing.request import Request
from loadahead.issuing.trainer import Trainer
from loadahead.models.inputs import TrackRecord
from loadahead.store.runs import ForecastRun


@dataclass
class Forecaster:
    """One model on one series. Its issues must come in order of time."""

    trainer: Trainer
    track_record: TrackRecord | None = None  # None until it has been read and warmed up
    warm_up_runs: list[ForecastRun] = field(default_factory=list)
    issued: list[IssuedForecast] | None = None  # a day-ahead model's last weeks of forecasts, once they are read
    # Kept because one issue may need a model twice: as a member of `blend`, and as a fallback model.
    latest: ForecastRun | None = None


class Batch:
    """It reads the database and never writes to it."""

    def __init__(
        self, connection: Connection, histories: Mapping[int, History], stored: bool, warming_up: bool = False
    ) -> None:
        """`histories` are by series id. With `stored`, the models start from their stored fits and track records."""
        self.connection, self.histories, self.stored, self.warming_up = connection, histories, stored, warming_up
        self.lenders = Lenders(connection, list(histories.values()))
        self.forecasters: dict[tuple[int, str], Forecaster] = {}

    @classmethod
    def of(
        cls, connection: Connection, requests: Sequence[Request], stored: bool = True, shared: SharedReads | None = None
    ) -> Self:
        """`requests` holds one request for each series: that of its last issue."""
        shared = shared or SharedReads(connection)
        histories = {one.series.id: history_of(shared, one.series, one.horizon, one.issued_at) for one in requests}
        return cls(connection, histories, stored)

    def for_warm_up(self) -> "Batch":
        batch = Batch(self.connection, self.histories, self.stored, warming_up=True)
        batch.lenders = self.lenders
        return batch

    def forecaster(self, request: Request) -> Forecaster:
        key = request.series.id, request.model
        if key not in self.forecasters:
            history, how = self.histories[request.series.id], (request, self.stored, self.warming_up)
            trainer = BookTrainer(history, *how) if isinstance(history, BookHistory) else Trainer(history, *how)
            self.forecasters[key] = Forecaster(trainer, [] if self.warming_up else None)
        return self.forecasters[key]
