"""Estimates that are settled later are routine, and all that rests on them follows."""

import numpy as np
import pytest

from troubles import LOAD, OBSERVED, at, date, install, issue, rows

MISSHAPEN = LOAD * (1 + 0.25 * np.sin(LOAD.index.hour * np.pi / 6))
FITS = "select count(*) from loadahead_private.fit where trained_at > %s"
OUTDATED = "select count(*) from loadahead_private.run where outdated_at is not null"
MAPE = f"select max(mape) from accuracy_daily where series = 'x' and date = '{date(-3)}'"


@pytest.mark.parametrize("provisional", [True, False])
def test_a_settlement_renews_fits_track_records_and_scores_without_the_warning_of_a_correction(product, provisional):
    install(product, {"x": LOAD[: at(-3, -1)]}, "[series.total]\nsum_of = ['x']", model="vanilla")
    product.ingest("load", rows({"x": MISSHAPEN[at(-3) : at(0, 8)]}), *["--provisional"] * provisional)
    for day in (-4, 0):
        issue(product, day, "run")
    assert product.value(MAPE) > 10
    product.run("train", "--force", "--as-of", at(0, 9), *OBSERVED)
    assert product.value(FITS, at(-1)) > 0
    product.ingest("load", rows({"x": LOAD[at(-3) : at(0, 8)]}))
    product.run("score")
    assert product.value(MAPE) < 5
    assert product.value(FITS, at(-1)) == 0
    assert product.value(OUTDATED) > 0

    def warnings():
        return product.attempt("forecast", "--as-of", at(0, 9), *OBSERVED).stderr.count("since been corrected")

    assert warnings() == (0 if provisional else 2)
    product.ingest("load", rows({"x": MISSHAPEN[at(-3) : at(0, 8)]}))
    product.run("features")
    assert warnings() == 2


def test_estimates_may_repeat_last_week_until_they_are_called_final(product):
    install(product, {"x": LOAD[: at(-3, -1)]}, "[series.total]\nsum_of = ['x']", model="seasonal_naive")
    profile = rows({"x": LOAD.shift(7 * 24)[at(-3) : at(0, 8)]})
    copied = "select count(*) from loadahead_private.episode where fault = 'copied'"
    product.ingest("load", profile, "--provisional")
    assert issue(product, 0).fallback.isna().all()
    assert product.value(copied) == 0
    product.ingest("load", profile)
    product.run("features")
    assert product.value("select count(*) from load where series = 'x' and flag = 'copied'") == len(profile)
