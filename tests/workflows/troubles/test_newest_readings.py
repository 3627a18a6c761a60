import numpy as np
import pytest

from troubles import LOAD, at, errors, install, issue, rows

MINUTES = 1 / 60


def test_a_provisional_reading_is_left_out_until_it_is_borne_out(product):
    known = LOAD[: at(0, 13)]
    shares = {"third": 0.33, "most": 0.8, "twin": 1}
    install(
        product,
        {name: known * np.where(known.index == at(0, 13), share, 1) for name, share in shares.items()},
        days=45,
        model="vanilla",
    )
    issue(product, 0, "run")
    product.run("nowcast", "--as-of", at(0, 14))
    now = product.sql("select * from nowcast_latest")
    error = errors(now, LOAD)
    assert max(error.values()) < error["twin"] + 1
    notes = now.groupby("series").fallback.first().fillna("")
    assert ["left out until later readings confirm it" in notes[name] for name in shares] == [True, True, False]

    product.ingest("load", rows({"most": 0.8 * LOAD[at(0, 14) : at(0, 16)]}))
    product.run("nowcast", "--as-of", at(0, 17), "--series", "most")
    assert errors(product.sql("select * from nowcast_latest where issued_at = %s", at(0, 17)), 0.8 * LOAD)["most"] < 10


def repeated(product, moment):
    """The reading that persistence repeats at this turn of cron."""
    product.run("nowcast", "--as-of", moment.round("min"))
    return product.value("select load from nowcast_latest order by issued_at desc limit 1")


def test_a_reading_is_used_as_soon_as_it_is_due_and_no_sooner(product):
    install(product, {"x": LOAD}, "[series.x]\nload_delay = '10min'\nnowcast_models = ['persistence']", 20)
    assert repeated(product, at(0, 10 + 5 * MINUTES)) == pytest.approx(LOAD[at(0, 8)])
    assert repeated(product, at(0, 10 + 15 * MINUTES)) == pytest.approx(LOAD[at(0, 9)])


def test_a_reading_that_lands_just_after_cron_s_turn_is_used_at_the_next(product):
    install(product, {"x": LOAD[: at(0, 8)]}, "[series.x]\nnowcast_models = ['persistence']", 20)
    repeated(product, at(0, 10))
    product.ingest("load", rows({"x": LOAD[[at(0, 9)]]}))
    for minute in (5, 10):
        assert repeated(product, at(0, 10 + minute * MINUTES)) == pytest.approx(LOAD[at(0, 9)])
    assert product.value("select count(distinct issued_at) from forecast") == 2
