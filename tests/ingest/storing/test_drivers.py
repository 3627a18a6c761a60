"""What `loadahead ingest drivers` stores, and from when it counts as known."""

import pandas as pd
import pytest

TIMES = pd.date_range("2024-01-01", periods=4, freq="h", tz="UTC")
PLAN = pd.DataFrame({"time": TIMES, "driver": "shifts", "value": [1.0, 2, 3, 0]})


@pytest.fixture(autouse=True)
def configured(product):
    product.apply('[series.x]\ntimezone = "Europe/Berlin"\ndrivers = ["shifts", "price"]\n')


def stored(product):
    return product.sql("select * from drivers order by time, issued_at")


def changes(product):
    query = "delete from loadahead_private.change where topic = 'driver' returning first_time, last_time"
    return product.sql(query).values.tolist()


def test_a_value_is_known_from_its_own_time_or_as_far_ahead_as_the_user_says(product):
    product.ingest("drivers", PLAN)
    product.ingest("drivers", PLAN.assign(driver="price"), "--known-ahead", "2d")
    values = stored(product)
    assert values[values.driver == "shifts"].issued_at.tolist() == TIMES.tolist()
    assert values[values.driver == "price"].issued_at.tolist() == (TIMES - pd.Timedelta("2D")).tolist()
    assert changes(product) == [[TIMES[0], TIMES[-1]]] * 2


def test_a_later_issue_is_stored_beside_the_first(product):
    first, second = pd.Timestamp("2023-12-30 06:00Z"), pd.Timestamp("2023-12-31 15:00Z")
    product.ingest("drivers", PLAN.assign(issued_at=first))
    assert "0 new, 1 revised" in product.ingest("drivers", PLAN[:1].assign(issued_at=second, value=9))
    assert stored(product)[["issued_at", "value"]].values.tolist()[:3] == [[first, 1], [second, 9], [first, 2]]


def test_a_correction_without_an_issue_time_is_known_only_from_its_import(product):
    product.ingest("drivers", PLAN, "--known-ahead", "2d")
    changes(product)
    before = product.value("select now()")
    corrected = PLAN.assign(value=[1, 7, 3, 0])
    assert "0 new, 1 revised, 3 unchanged" in product.ingest("drivers", corrected, "--known-ahead", "2d")
    values = stored(product)
    assert values[values.issued_at < before].value.tolist() == PLAN.value.tolist()
    assert values[values.issued_at >= before].value.tolist() == [7]
    assert changes(product) == [[TIMES[1], TIMES[1]]]
    assert "0 new, 0 revised, 4 unchanged" in product.ingest("drivers", corrected, "--known-ahead", "2d")


def test_future_values_that_no_forecast_can_see_yet_are_pointed_out(product):
    plan = PLAN.assign(time=pd.date_range(pd.Timestamp.now("UTC").ceil("D"), periods=5, freq="h")[1:])
    assert "Not known yet: 4" in product.ingest("drivers", plan)
    assert "Not known yet" not in product.ingest("drivers", plan, "--known-ahead", "2d")
    assert product.value("select count(*) from drivers where issued_at < now()") == 4


def test_daily_values_in_columns_start_at_local_midnight_and_keep_their_size(product):
    product.run("ingest", "drivers", "-", stdin="Datum;shifts;price (EUR/kWh)\n30.03.2024;2;0,25\n01.04.2024;0;-999\n")
    rows = product.sql("select driver, to_char(time, 'DD HH24'), value from drivers order by 1, time")
    assert rows.values.tolist() == [
        ["price", "29 23", 0.25], ["price", "31 22", -999], ["shifts", "29 23", 2], ["shifts", "31 22", 0]
    ]  # fmt: skip


def test_a_driver_that_no_series_lists_is_refused(product):
    path = product.write("plan.csv", PLAN.assign(driver="shift").to_csv(index=False))
    assert "no driver 'shift'" in product.refuse("ingest", "drivers", path)
    assert "No series lists a driver 'shift'" in product.refuse("ingest", "drivers", path, "--driver", "shift")
    assert stored(product).empty
