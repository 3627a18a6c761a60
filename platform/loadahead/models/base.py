"""The interface that every model implements."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, ClassVar

import numpy as np

from loadahead.durations import DAY
from loadahead.models.known import Arrays, Known

QUANTILES = (0.05, 0.10, 0.25, 0.75, 0.90, 0.95)
EXPLANATION_PARTS = ("calendar", "weather", "recent_load")


@dataclass(frozen=True)
class Fit:
    """A trained model as it is stored: numeric arrays, and facts that JSON can hold and SQL can read."""

    arrays: Arrays = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Prediction:
    """One row per interval of the horizon, in MW."""

    load: np.ndarray
    bands: np.ndarray | None = None  # a column for each of QUANTILES
    parts: np.ndarray | None = None  # a column for each of EXPLANATION_PARTS; what they leave is "the rest"
    fallback: str | None = None  # what the model had to do without, in words for an operator
    facts: dict[str, Any] | None = None  # stored with the run, for SQL to read
    memo: Arrays | None = None  # handed back at later issues in `Known.memos`


@dataclass(frozen=True)
class NoSettings:
    pass


class Model(ABC):
    """A forecasting method. Instances hold settings only: what they learn goes into a `Fit`.

    Both methods must be deterministic, and raise `NotEnoughData` when they cannot work with what is known.
    """

    # A frozen dataclass with defaults. It rejects a bad value by raising ValueError in __post_init__.
    Settings: ClassVar[type] = NoSettings
    # Raise it when the meaning of a Fit changes, and teach `upgrade` the older format.
    format_version: ClassVar[int] = 1

    refit_every: timedelta = DAY
    # For this long after a fit from scratch, each refit is handed the one before, and may keep its costly parts.
    rebuild_every: timedelta = timedelta(0)
    # How much of the past `fit` and `predict` are given.
    fit_span: timedelta = 400 * DAY
    predict_span: timedelta = 15 * DAY
    # How far back `Known.memos` reaches, and how much of that a first run makes by replaying history.
    memo_span: timedelta = timedelta(0)
    warm_up: timedelta = timedelta(0)

    uses_weather: ClassVar[bool] = False
    uses_raw_weather: ClassVar[bool] = False
    uses_others: ClassVar[bool] = False
    uses_day_ahead: ClassVar[bool] = False

    def __init__(self, settings: Any = None) -> None:
        self.settings = settings or self.Settings()

    def fit_key(self, local_issue: datetime, reach: timedelta) -> str:
        """Issues share a fit only if their keys are equal. Override it if a fit is tied to the issue's clock time,
        or to `reach`: the days ahead, or the length of a nowcast."""
        return ""

    def fit(self, known: Known, previous: Fit | None = None) -> Fit:
        return Fit()

    @property
    def learns(self) -> bool:
        return type(self).fit is not Model.fit

    def shelf_life(self, fit: Fit) -> float:
        """The share of `refit_every` for which this fit is good enough."""
        return 1.0

    @abstractmethod
    def predict(self, fit: Fit, known: Known) -> Prediction:
        """Forecast the horizon. The fit may date from an earlier issue, or one with another horizon."""

    def upgrade(self, fit: Fit, format_version: int) -> Fit:
        """Turn a fit stored in another format into today's."""
        raise ValueError(f"format {format_version} is unknown to this release")
