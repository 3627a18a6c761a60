from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from statistics import mean

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from loadahead.domain.series import Series
from loadahead.features.calendar import calendar_frame
from loadahead.models.nowcast.patel.rule_table import describe_rules, is_southern, learn_rules
from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, mape, times

LOAD = load_at(times("2023-01-01", "2024-02-01"))
MONTHS = {"winter": (12, 1, 2), "spring": (3, 4, 5), "summer": (6, 7, 8), "autumn": (9, 10, 11)}


def inputs(issue, load=LOAD, **more):
    return inputs_at(issue, load, steps=1, weather=False, **more)


def by_key(rows):
    return {(row["season"], row["from_hour"], row["weekend"]): row for row in rows}


def rules(given):
    return by_key(describe_rules(learn_rules(given), given))


def test_the_table_agrees_with_algorithm_1_in_plain_loops():
    given = inputs("2024-01-20", LOAD.mask(np.arange(len(LOAD)) % 50 == 0))
    differences = defaultdict(list)
    for (time, load), (_, following) in pairwise(given.load.tz_convert(ZONE).items()):
        if not np.isnan(following - load):
            season = next(name for name, months in MONTHS.items() if time.month in months)
            differences[season, time.hour - time.hour % 6, time.weekday() >= 5].append(following - load)
    table = rules(given)
    assert len(table) == len(differences) == 32
    for key, values in differences.items():
        assert (table[key]["change"], table[key]["samples"]) == (pytest.approx(mean(values)), len(values))


def test_a_change_belongs_to_the_hour_of_the_earlier_reading():
    # The only change, of 12 MW, is from 05:00 to 06:00 on a Monday.
    load = pd.Series([0.0] * 6 + [12.0] * 18, index=times("2024-01-01", "2024-01-02"))
    table = rules(inputs("2024-01-02", load))
    assert (table["winter", 0, False]["time_of_day"], table["winter", 0, False]["change"]) == ("night", 2)
    assert (table["winter", 6, False]["time_of_day"], table["winter", 6, False]["change"]) == ("morning", 0)


def test_a_season_not_yet_seen_borrows_from_the_others():
    table = rules(inputs("2023-02-01"))
    assert table["summer", 6, True]["samples"] == 0
    assert (
        table["summer", 6, True]["change"] == table["winter", 6, True]["change"] != table["winter", 6, False]["change"]
    )


def test_the_weekend_is_the_countrys_own():
    given = inputs("2023-01-08")
    days = given.calendar.index
    table = rules(replace(given, calendar=calendar_frame(days[0].date(), days[-1].date(), weekend=[4])))
    assert (table["winter", 6, True]["samples"], table["winter", 6, False]["samples"]) == (6, 36)


def test_january_is_summer_south_of_the_equator():
    table = rules(inputs("2023-02-01", series=Series("x", ZONE, latitude=-34)))
    assert {season for (season, _, _), row in table.items() if row["samples"]} == {"summer"}


@pytest.mark.parametrize(
    ("zone", "latitude", "southern"),
    [
        ("Australia/Melbourne", None, True),
        ("Europe/Dublin", None, False),
        ("UTC", None, False),
        ("Australia/Brisbane", -27.5, True),
    ],
)
def test_without_a_latitude_summer_time_tells_the_hemisphere(zone, latitude, southern):
    assert is_southern(Series("x", zone, latitude=latitude), 2024) is southern


def test_tuning_adds_the_rule_of_the_newest_reading():
    given = inputs("2024-01-20 06:00")
    tuned, plain = create_model("lstm_tuned"), create_model("lstm_tuned", {"tuning": "false"})
    fit, plain_fit = tuned.fit(given), plain.fit(given)
    added = tuned.predict(fit, given).load - plain.predict(plain_fit, given).load
    assert added[0] == pytest.approx(by_key(fit.metadata["rules"])["winter", 0, True]["change"])
    assert "rules" not in plain_fit.metadata


@pytest.mark.parametrize("form", ["changes", "levels"])
def test_the_network_learns_what_the_last_reading_says_and_the_rules_cannot(form):
    # Load that swings about its mean from hour to hour: every rule is near zero, and persistence is at its worst.
    index = times("2024-01-01", "2024-03-01")
    load = pd.Series(1000 + lfilter([1], [1, 0.9], np.random.default_rng(0).normal(0, 20, len(index))), index)
    model = create_model("lstm_tuned", {"form": form})
    fit = model.fit(inputs("2024-02-20", load))
    issues = [inputs(issue, load) for issue in pd.date_range("2024-02-20", periods=48, freq="h")]
    best = [1000 - 0.9 * (given.load.iloc[-1] - 1000) for given in issues]
    assert mape([model.predict(fit, given).load[0] for given in issues], best) < 0.5


def test_a_refit_keeps_the_network_until_history_has_doubled_and_updates_the_rules():
    model = create_model("lstm_tuned")
    first = model.fit(inputs("2023-01-10"))
    second = model.fit(inputs("2023-01-11"), first)
    later = model.fit(inputs("2023-01-25"), second)
    assert [by_key(fit.metadata["rules"])["winter", 6, False]["samples"] for fit in (first, second)] == [36, 42]
    assert not np.array_equal(second.arrays["rules"], first.arrays["rules"])
    assert np.array_equal(second.arrays["network.0"], first.arrays["network.0"])
    assert not np.array_equal(later.arrays["network.0"], first.arrays["network.0"])
