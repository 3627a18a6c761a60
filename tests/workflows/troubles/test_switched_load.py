"""Load that a driver switches is no fault, no shift and no slip."""

from synthetic import price_at, rank_in_day
from troubles import LOAD, at, errors, install, replay, rows

PRICE = price_at(LOAD.index)
RANK = rank_in_day(PRICE)


def tell(product, loads, driver, *options, blind=()):
    told = "".join(f"[series.{name}]\ndrivers = ['price']\n" for name in loads if name not in blind)
    install(product, {name: load[: at(10)] for name, load in loads.items()}, told)
    product.ingest("drivers", rows({"price": driver[at(-70) : at(12)]}, "driver", "value"), *options)


def flagged(product):
    found = product.sql("select series, time from load where flag is not null and time >= %s", at(-40))
    return {name: set(one.time) for name, one in found.groupby("series")}


def test_the_cheapest_hour_is_no_spike_but_a_spike_in_another_hour_is(product):
    charged, fault = LOAD + 3000 * (RANK == 1), RANK[at(-9) : at(-9, 23)].idxmax()
    loads = {"told": charged + 3000 * (LOAD.index == fault), "blind": charged, "off": LOAD * (RANK < 23)}
    tell(product, loads, PRICE, "--known-ahead", "2d", blind=["blind"])
    forecasts = replay(product, 0, 1)
    found, wrong = flagged(product), errors(forecasts, loads)
    assert len(found.pop("blind")) > 20
    assert found == {"told": {fault}}
    assert max(wrong["told"], wrong["off"]) < 2
    assert forecasts[forecasts.series != "blind"].fallback.isna().all()


def test_a_rank_that_was_not_known_beforehand_excuses_nothing(product):
    tell(product, {"told": LOAD + 3000 * (RANK == 1)}, PRICE)
    product.run("features")
    assert len(flagged(product)["told"]) > 20
