"""A frame is read as the same table in a file would be."""

import numpy as np
import pandas as pd
import pytest

import loadahead
from loadahead.errors import InputError
from synthetic import ZONE, load_rows

# It holds the night on which the clock is put back.
LOAD = load_rows("2023-10-27", "2023-10-31")
LOCAL = LOAD.time.dt.tz_convert(ZONE)
NAIVE = LOCAL.dt.tz_localize(None)


@pytest.fixture
def db(url):
    db = loadahead.connect(url)
    db.apply({"series": {"x": {"timezone": ZONE, "stations": ["s"], "drivers": ["open"]}}})
    return db


SHAPES = {
    "tidy": (LOAD, {}),
    "local": (LOAD.assign(time=LOCAL), {}),
    "west": (LOAD.assign(time=LOAD.time.dt.tz_convert("America/St_Johns").dt.as_unit("ns")), {}),
    "no zone": (LOAD.assign(time=NAIVE), {}),
    "another clock": (LOAD.assign(time=LOAD.time.dt.tz_localize(None)), {"timezone": "UTC"}),
    "objects": (LOAD.assign(time=LOCAL).astype(object), {}),
    "text": (LOAD.astype(str), {}),
    "categories": (LOAD.assign(time=LOCAL).astype({"time": "category", "series": "category", "load": "Float64"}), {}),
    "shuffled": (LOAD.sample(frac=1, random_state=0), {}),
    "two levels": (LOAD.set_index(["series", "time"]), {}),
    "wide": (LOAD.pivot(index="time", columns="series", values="load"), {}),
    "bare series": (pd.Series(LOAD.load.to_numpy(), LOCAL.rename(None)), {"series": "x"}),
    "periods": (pd.Series(LOAD.load.to_numpy(), pd.PeriodIndex(NAIVE, freq="h"), name="x"), {}),
    "date and hour": (pd.DataFrame({"date": NAIVE.dt.date, "time": NAIVE.dt.time, "x": LOAD.load}), {}),
    "options": (
        pd.DataFrame({"until": LOCAL + pd.Timedelta("1h"), 7: 1000 * LOAD.load}),
        {"map": {7: "x"}, "column": {"until": "time"}, "unit": "kW", "stamps": "end"},
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_usual_shape_gives_the_same_readings(db, shape):
    frame, options = SHAPES[shape]
    before = frame.copy()
    assert "Read the frame:" in db.ingest("load", frame, **options)
    stored = db.sql("select time, load from load order by time")
    assert stored.time.tolist() == LOAD.time.tolist()
    assert stored.load.to_numpy() == pytest.approx(LOAD.load.to_numpy())
    assert frame.equals(before)


def test_a_time_without_a_zone_among_others_is_not_taken_for_utc(db, product):
    frame = LOAD[:3].assign(time=pd.Series([LOCAL[0], NAIVE[1], LOCAL[2]], dtype=object))
    product.attempt("ingest", "load", product.write("same.csv", frame.to_csv(index=False)))
    from_file = db.sql("select time, load from load order by time")
    assert from_file.time.tolist() == LOAD.time[:3].tolist()
    assert "0 new, 0 revised, 3 unchanged" in db.ingest("load", frame)


def test_a_bad_row_is_named_and_nothing_is_stored(db):
    frame = LOAD.assign(load=LOAD.load.astype(object).mask(LOAD.index == 4, "many").mask(LOAD.index == 5, np.nan))
    with pytest.raises(InputError, match=r"the frame, line 5: .*'many'"):
        db.ingest("load", frame)
    assert "Dry run" in db.ingest("load", frame, skip_bad_rows=True, dry_run=True)
    assert db.sql("table load").empty
    assert "1 empty, 1 bad and skipped" in db.ingest("load", frame, skip_bad_rows=True)
    assert db.sql("select source from imports").source.tolist() == ["the frame"]


def test_a_date_with_a_zone_keeps_its_day(db):
    days = pd.date_range("2024-01-02", periods=2, tz=ZONE)
    frame = pd.DataFrame({"date": days, "station": "s", "temperature_min": [1, 2], "temperature_max": [8, 9]})
    db.ingest("weather-forecast", frame, issued_at=pd.Timestamp("2024-01-01 06:00Z"))
    stored = db.sql("select date from loadahead_private.weather_forecast_daily order by date")
    assert stored.date.tolist() == list(days.date)


def test_true_and_false_are_a_drivers_one_and_zero(db):
    db.ingest("drivers", pd.DataFrame({"open": [True, False]}, LOCAL[:2]), known_ahead=pd.Timedelta("2D"))
    stored = db.sql("select time, issued_at, value from drivers order by time")
    assert stored.value.tolist() == [1, 0]
    assert set(stored.time - stored.issued_at) == {pd.Timedelta("2D")}
