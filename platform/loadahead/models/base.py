"""The interface that every model implements.

Other packages depend on what is marked public here and in `inputs.py`, so those parts may be extended but not changed.
docs/how-to/own-model.md describes them.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, ClassVar, NamedTuple

import numpy as np

from loadahead.domain.notes import Note
from loadahead.domain.series import Series
from loadahead.models.inputs import Arrays, Inputs
from loadahead.support.durations import DAY

# The parts into which a forecast can be split. They do not overlap, and a model may leave out any of them. `cloud` is
# reported with `sun`, but is not part of `forecast_explanation.solar`, which is zero in the dark.
CAUSES = ("calendar", "holiday", "temperature", "humidity", "wind", "sun", "cloud", "drivers", "recent_load")


@dataclass(frozen=True)
class Fit:
    """A trained model as it is stored: numeric arrays, and metadata that JSON can hold. Both are public."""

    arrays: Arrays = field(default_factory=dict)
    metadata: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Prediction:
    """One row per interval of the horizon, in MW. Public: `load`, `bands`, `fallback` and `causes`."""

    load: np.ndarray
    bands: np.ndarray | None = None  # a column for each of QUANTILES
    fallback: str | None = None  # what the model had to do without, in words for an operator
    causes: Mapping[str, np.ndarray] | None = None  # some of CAUSES; the remainder is reported as `rest`
    metadata: dict[str, Any] | None = None  # stored with the run, for SQL to read
    track_record: Arrays | None = None  # its entry in `Inputs.track_record` at later issues
    notes: Sequence[Note] = ()  # instead of `fallback`, for a model that gives each note's cause and severity
    may_be_negative: bool = False  # allows a negative forecast although no reading has been negative
    temperature: np.ndarray | None = None  # in °C, as the model used it after its own corrections
    parts: np.ndarray | None = None  # for models written for release 0.2.1; `guard` turns it into `causes`


class EntryArray(NamedTuple):
    epochs: np.ndarray  # the time that each value is for, in a shape that broadcasts to the array's
    is_load: bool  # whether it is in MW, with NaN for no forecast


@dataclass(frozen=True)
class NoSettings:
    pass


class Model(ABC):
    """A forecasting method. Instances hold settings only: what they learn goes into a `Fit`.

    `fit` and `predict` must be deterministic. If either raises an exception, a fallback model makes the forecast.
    Built-in models raise `NotEnoughData` when their inputs are insufficient.

    Public: `fit`, `predict`, `predict_many`, `Settings`, `settings`, `format_version`, `refit_every`, `fit_span`,
    `predict_span`, `uses_weather` and `uses_drivers`.
    """

    # A frozen dataclass with defaults. It rejects a bad value by raising ValueError in __post_init__.
    Settings: ClassVar[type] = NoSettings
    # Increase it when the meaning of a Fit changes, and make `upgrade` convert the older format.
    format_version: ClassVar[int] = 1

    refit_every: timedelta = DAY
    # For this long after a fit from scratch, each refit gets the previous fit, and may keep its costly parts.
    rebuild_every: timedelta = timedelta(0)
    # The prefixes of the names of those parts' arrays.
    kept_by_refits: ClassVar[tuple[str, ...]] = ()
    # How much of the past `fit` and `predict` are given.
    fit_span: timedelta = 400 * DAY
    predict_span: timedelta = 15 * DAY
    # How far back `Inputs.track_record` reaches, and how much of that a first run makes by replaying history.
    track_record_span: timedelta = timedelta(0)
    warm_up: timedelta = timedelta(0)

    uses_weather: ClassVar[bool] = False
    uses_raw_weather: ClassVar[bool] = False
    uses_past_forecasts: ClassVar[bool] = False
    uses_others: ClassVar[bool] = False
    uses_day_ahead: ClassVar[bool] = False
    uses_drivers: ClassVar[bool] = False
    # Such a model can forecast a series before its first reading, if the series has a `size` or a `like`.
    uses_lenders: ClassVar[bool] = False
    # Training takes about a second, so even a nowcast can wait for it.
    trains_quickly: ClassVar[bool] = False

    def __init__(self, settings: Any = None) -> None:
        self.settings = settings or self.Settings()

    def fit_key(self, local_issue: datetime, reach: timedelta) -> str:
        """Issues share a fit only if their keys are equal.

        Override it if a fit depends on the issue's clock time or on `reach`. The reach is the days ahead, or the length
        of a nowcast.
        """
        return ""

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        """Learn from the past. A model that has nothing to learn leaves this out."""
        return Fit()

    @property
    def learns(self) -> bool:
        return type(self).fit is not Model.fit

    def shelf_life(self, fit: Fit) -> float:
        """The share of `refit_every` for which this fit is good enough."""
        return 1.0

    def has_outgrown(self, fit: Fit, inputs: Inputs) -> bool:
        """Whether the newest readings show something new that justifies an early refit."""
        return False

    def borrows(self, fit: Fit, inputs: Inputs) -> bool:
        """Whether the series is so young that `predict` needs `Inputs.lenders`."""
        return False

    def without_bands(self, entry: Arrays) -> Arrays:
        """The track record's entry without its bands, for an issue whose bands were widened after a miss."""
        return entry

    def entry_layout(self, entry: Arrays, series: Series) -> Mapping[str, EntryArray]:
        """The entry's arrays that are indexed by time. A book needs them to join the entries of its sets of members."""
        return {}

    @abstractmethod
    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        """Forecast the horizon. The fit may date from an earlier issue, or one with another horizon."""

    def predict_many(self, fits: Sequence[Fit], inputs: Sequence[Inputs]) -> list[Prediction]:
        """A prediction for each pair of a fit and its inputs. Override it where a batch is quicker than a loop.

        The series share only the model's settings. A prediction must not depend on the other series in the batch.
        """
        return [self.predict(fit, one) for fit, one in zip(fits, inputs, strict=True)]

    @property
    def works_in_batches(self) -> bool:
        return type(self).predict_many is not Model.predict_many

    def can_repeat(self, metadata: Mapping[str, Any]) -> bool:
        """Whether a run's metadata holds all that was learned from the track record, so that a rerun can use it."""
        return False

    def upgrade(self, fit: Fit, format_version: int) -> Fit:
        """Convert a fit that was stored in another format to the present format."""
        raise ValueError(f"format {format_version} is unknown to this release")
