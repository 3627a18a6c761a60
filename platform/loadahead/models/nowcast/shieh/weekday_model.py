"""The training scheme of Shieh and Chen 2019, section 4.1: three inputs, and a model for each day of the week."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.inputs import Inputs
from loadahead.models.nowcast.windowed.model import Stepper, WindowModel, require_between, step_times
from loadahead.models.nowcast.windowed.windows import MIN_SAMPLES, Samples
from loadahead.support.durations import DAY

WEEKDAYS = range(7)


@dataclass(frozen=True)
class WeekdaySettings:
    training_days: int = 21

    def __post_init__(self) -> None:
        require_between("training_days", self.training_days, 2, 3660)


class WeekdayModel(WindowModel):
    """Each weekday's model is trained on that weekday in the last three weeks, as in the paper.

    A holiday counts as the weekday that it falls on.
    """

    Settings: ClassVar[type] = WeekdaySettings

    @property
    def width(self) -> int:
        return 3

    @abstractmethod
    def learn_day(self, samples: Samples) -> Fit: ...

    def learn(self, samples: Samples, inputs: Inputs) -> Fit:
        weekdays = inputs.local(samples.times).day_of_week
        by_day = [samples.take(np.flatnonzero(weekdays == day)) for day in WEEKDAYS]
        # A weekday with too few samples uses a model of all days together. The paper always has three weeks of data.
        enough = [len(own) >= max(MIN_SAMPLES, 0.9 * (DAY / inputs.step)) for own in by_day]
        pooled = Fit() if all(enough) else self.learn_day(samples)
        fits = [self.learn_day(own) if usable else pooled for own, usable in zip(by_day, enough, strict=True)]
        return Fit(
            {name: np.stack([fit.arrays[name] for fit in fits]) for name in fits[0].arrays},
            {"weekdays": [{"weekday": day, "pooled": not enough[day]} | fits[day].metadata for day in WEEKDAYS]},
        )

    def stepper(self, fit: Fit, inputs: Inputs, steps: int) -> Stepper:
        weekdays = inputs.local(step_times(inputs, steps)).day_of_week.tolist()
        stacked = {name: array for name, array in fit.arrays.items() if name != "scale"}
        models = {day: {name: array[day] for name, array in stacked.items()} for day in set(weekdays)}
        scale = self.scale(fit)
        return lambda step, window: self.next_load(models[weekdays[step]], scale, window[None])[0]
