"""An LSTM whose forecast is tuned by a table of rules."""

from dataclasses import dataclass

from loadahead.models.base import Fit
from loadahead.models.inputs import Inputs
from loadahead.models.keras_training import Schedule
from loadahead.models.nowcast.patel.rule_table import describe_rules, learn_rules, rules_at
from loadahead.models.nowcast.windowed.model import Stepper, step_times
from loadahead.models.nowcast.windowed.network import KerasSettings
from loadahead.models.nowcast.yang.lstm import Lstm
from loadahead.support.durations import DAY


@dataclass(frozen=True)
class LstmTunedSettings(KerasSettings):
    training_days: int = 730
    # From a longer window the network learns the change itself, and the rules then count it twice.
    inputs: int = 1
    units: int = 16
    tuning: bool = True


class LstmTuned(Lstm):
    """Patel, Das and Ghosh: the LSTM of equations 2 to 6 with a linear output, plus the rule of algorithm 1.

    Where the paper leaves a choice, or this model departs from it:
    - The paper gives no look-back. The default is one reading, since the paper's errors are close to those of
      persistence.
    - The paper predicts a level. The default here is a change, and `form = "levels"` gives the paper's form.
    - The paper ends in a softmax over one output, which is always 1. The output here is linear.
    - The paper's four times of day have no hours. Here they start at 0, 6, 12 and 18, by the local hour of the newest
      reading.
    - The seasons' names flip south of the equator. The weekend is the country's own, and a holiday counts as its
      weekday.
    - The paper fills a gap with the next reading. Here no window holds the reading that it is to forecast.
    - A rule without samples takes the mean for that time of day in the other seasons.
    """

    Settings = LstmTunedSettings
    # Squared error, because the rules are means: added to a median, they would drift.
    schedule = Schedule(updates=1500, batch_size=256, learning_rate=0.01, loss="squared")
    refit_every = DAY
    rebuild_every = 91 * DAY

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        readings = int(inputs.load.count())
        # The network is also trained again once the history has doubled, which for a young series is soon.
        if previous is not None and readings < 2 * previous.metadata["readings"]:
            network = previous
        else:
            network = super().fit(inputs)
            network.metadata["readings"] = readings
        if not self.settings.tuning:
            return network
        table = learn_rules(inputs)
        return Fit(
            network.arrays | {"rules": table.changes}, network.metadata | {"rules": describe_rules(table, inputs)}
        )

    def stepper(self, fit: Fit, inputs: Inputs, steps: int) -> Stepper:
        untuned = super().stepper(fit, inputs, steps)
        if not self.settings.tuning:
            return untuned
        rules = rules_at(inputs, step_times(inputs, steps) - inputs.step)
        tuning = fit.arrays["rules"].take(rules)
        return lambda step, window: untuned(step, window) + tuning[step]
