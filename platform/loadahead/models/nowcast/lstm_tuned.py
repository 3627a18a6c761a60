"""An LSTM whose forecast is tuned by a table of rules."""

from dataclasses import dataclass

from loadahead.durations import DAY
from loadahead.models.base import Fit
from loadahead.models.known import Known
from loadahead.models.nowcast.lstm import Lstm
from loadahead.models.nowcast.rule_table import describe_rules, learn_rules, rules_at
from loadahead.models.nowcast.window_model import NetworkSettings, Stepper, step_times
from loadahead.models.nowcast.windows import Scale
from loadahead.models.training import Schedule


@dataclass(frozen=True)
class LstmTunedSettings(NetworkSettings):
    training_days: int = 730
    # From a longer window the network learns the change itself, and the rules then count it twice.
    inputs: int = 1
    units: int = 16
    tuning: bool = True


class LstmTuned(Lstm):
    """Patel, Das and Ghosh: the LSTM of equations 2 to 6 with a linear output, plus the rule of algorithm 1."""

    Settings = LstmTunedSettings
    # Squared error, because the rules are means: added to a median, they would drift.
    schedule = Schedule(updates=1500, batch_size=256, learning_rate=0.01, loss="squared")
    refit_every = DAY
    rebuild_every = 91 * DAY

    def fit(self, known: Known, previous: Fit | None = None) -> Fit:
        readings = int(known.load.count())
        # A young series outgrows its network long before the rebuild is due.
        if previous is not None and readings < 2 * previous.facts["readings"]:
            network = previous
        else:
            network = super().fit(known)
            network.facts["readings"] = readings
        if not self.settings.tuning:
            return network
        table = learn_rules(known)
        return Fit(network.arrays | {"rules": table.changes}, network.facts | {"rules": describe_rules(table, known)})

    def stepper(self, fit: Fit, known: Known, steps: int) -> Stepper:
        untuned = super().stepper(fit, known, steps)
        if not self.settings.tuning:
            return untuned
        rules = rules_at(known, step_times(known, steps) - known.step)
        tuning = fit.arrays["rules"].take(rules) / Scale(*fit.arrays["scale"]).mean_change
        return lambda step, inputs: untuned(step, inputs) + tuning[step]
