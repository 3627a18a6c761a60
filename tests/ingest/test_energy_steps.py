"""Energy in files that are too short to show their own step."""

import pandas as pd
import pytest

from synthetic import ZONE, load_rows

QUARTERS = load_rows("2024-03-10", "2024-03-11", "15min")


def configure(product, more=""):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\n{more}")


def offer(product, row, minutes, *options):
    energy = QUARTERS[row : row + 1].assign(load=lambda rows: rows.load * minutes / 60)
    path = product.write("row.csv", energy.to_csv(index=False))
    return product.attempt("ingest", "load", path, "--unit", "MWh", *options)


def stored(product):
    return list(product.sql("select load from load where time >= %s order by time", QUARTERS.time[0]).load)


@pytest.fixture
def hourly(product):
    configure(product)
    product.ingest("load", load_rows("2024-03-01", "2024-03-10"))
    return product


def test_an_hourly_feed_that_turns_quarter_hourly_is_stopped_and_the_advice_works(hourly):
    first, second = offer(hourly, 0, 15), offer(hourly, 1, 15)
    assert (first.exit_code, second.exit_code) == (0, 2)
    assert "suggests energy per 15min" in first.stderr
    assert "comes 15min after the stored reading before it" in second.stderr
    assert "set `measured_every`" in second.stderr

    configure(hourly, "measured_every = '15min'")
    assert [offer(hourly, row, 15).stderr for row in range(3)] == [""] * 3
    assert stored(hourly) == pytest.approx(list(QUARTERS.load[:3]))


def test_a_feed_that_keeps_its_step_is_left_in_peace_also_after_a_gap(hourly):
    assert [offer(hourly, row, 60).stderr for row in (0, 4, 20)] == [""] * 3
    assert offer(hourly, 21, 60, "--force").exit_code == 0


def test_hourly_energy_of_a_series_that_is_configured_finer_is_doubted(hourly):
    configure(hourly, "measured_every = '15min'")
    assert "suggests energy per 1h" in offer(hourly, 0, 60).stderr


def test_channels_that_are_added_up_are_checked_too(hourly):
    path = hourly.write("row.csv", "time,a,b\n2024-03-09T23:15Z,100,120\n")
    assert "comes 75min after" in hourly.refuse("ingest", "load", path, "--unit=MWh", "--map=a=x", "--map=b=x")


def test_two_rows_with_one_missing_between_them_are_doubted(product):
    configure(product, "measured_every = '15min'")
    product.ingest("load", load_rows("2024-03-01", "2024-03-10", "15min"))
    energy = pd.concat([QUARTERS[:1], QUARTERS[2:3]]).assign(load=lambda rows: rows.load / 4)
    path = product.write("rows.csv", energy.to_csv(index=False))
    assert "suggests energy per 15min" in product.attempt("ingest", "load", path, "--unit", "MWh").stderr
