"""What `lstm_tuned` and `integrated` learn can be read in SQL."""

import numpy as np
import pandas as pd
import pytest

from synthetic import ZONE, load_rows

CONFIG = f"""
[defaults]
timezone = "{ZONE}"
interval = "1h"
models = ["seasonal_naive"]

[series.x]
nowcast_models = ["lstm_tuned", "integrated"]

[series.y]
nowcast_models = ["persistence"]
"""
ROWS = load_rows("2024-01-01", "2024-02-01")


def nowcast(product, day):
    issue = pd.Timestamp(day, tz=ZONE)
    product.run("train", "--as-of", issue)
    return issue


@pytest.fixture
def loaded(product):
    product.apply(CONFIG)
    product.ingest("load", pd.concat([ROWS, ROWS.assign(series="y")]))
    return product


def test_the_rules_in_sql_are_the_mean_changes_up_to_the_newest_training(loaded):
    nowcast(loaded, "2024-01-22")
    issue = nowcast(loaded, "2024-01-24")
    rules = loaded.sql("select * from nowcast_rules")
    assert (len(rules), set(rules.series), set(rules.trained_at)) == (32, {"x"}, {issue})

    load = ROWS.set_index("time").load.tz_convert(ZONE)[: issue - pd.Timedelta(hours=1)]
    changes = load.diff().shift(-1).dropna()
    expected = changes.groupby([changes.index.hour // 6 * 6, changes.index.day_of_week >= 5]).agg(["mean", "count"])
    winter = rules[rules.season == "winter"].sort_values(["from_hour", "weekend"])
    np.testing.assert_allclose(winter[["change", "samples"]], expected, atol=1e-3)
    assert winter.time_of_day.unique().tolist() == ["night", "morning", "day", "evening"]


def test_the_weights_in_sql_are_the_newest_for_each_day_of_the_week(loaded):
    nowcast(loaded, "2024-01-04")
    days = loaded.sql("select weekday from integrated_weights where not pooled order by weekday")
    # Monday's first three readings only fill the window, which leaves it short of a day.
    assert days.weekday.tolist() == [2, 3]

    issue = nowcast(loaded, "2024-01-29")
    weights = loaded.sql("select * from integrated_weights order by weekday")
    assert (set(weights.series), set(weights.trained_at)) == ({"x"}, {issue})
    assert weights.weekday.tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert weights.samples.tolist()[1:] == [72] * 6
    np.testing.assert_allclose(weights.anfis + weights.bpn + weights.persistence, 1)
