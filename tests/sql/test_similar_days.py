from datetime import date

import pandas as pd
import psycopg
import pytest

from product import Product
from synthetic import ZONE, load_rows, times

LOAD = load_rows("2024-03-01", "2024-06-04", "15min", noise=0.02)
# Hot days among mild ones: a Wednesday, a Saturday and a Thursday that is a holiday.
HOT = [date(2024, 4, 10), date(2024, 5, 25), date(2024, 5, 9)]
TOMORROW = date(2024, 6, 5)


def fill(product, more="", load=LOAD):
    settings = f'timezone = "{ZONE}"\nholidays = "DE"\nmeasured_every = "15min"\nstations = ["s"]'
    product.apply(f"[series.x]\n{settings}\n{more}")
    product.ingest("load", load)
    hours = times("2024-03-01", "2024-06-04")
    product.ingest("weather", temperatures(hours, 12 + 10 * pd.Index(hours.tz_convert(ZONE).date).isin(HOT)))
    product.run("features")


def temperatures(hours, level):
    swing = 4 - abs(hours.tz_convert(ZONE).hour - 14) / 2
    return pd.DataFrame({"time": hours, "station": "s", "temperature": level + swing})


def forecast(product, issued_at, level):
    rows = temperatures(times("2024-06-05", "2024-06-06"), level).assign(issued_at=pd.Timestamp(issued_at, tz=ZONE))
    product.ingest("weather-forecast", rows)
    product.run("features")


def similar(product, day=TOMORROW):
    return product.sql("select * from similar_days('x', %s)", day)


def test_a_future_date_goes_by_its_newest_weather_forecast_or_else_by_the_calendar(product):
    fill(product)
    days = similar(product)
    assert (days.date[0], days.temperature_difference.isna().all()) == (date(2024, 5, 29), True)
    forecast(product, "2024-06-03 06:00", 12)
    assert similar(product).date[0] == date(2024, 5, 29)
    forecast(product, "2024-06-04 06:00", 22)
    days = similar(product)
    assert (days.date[0], days.temperature_difference[0], days.temperature_max[0]) == (HOT[0], pytest.approx(0), 26)
    assert len(days) == 10
    assert days.distance.is_monotonic_increasing


def test_peak_and_energy_are_those_of_the_local_day_even_when_it_is_short(product):
    fill(product)
    days = similar(product, date(2024, 4, 7))
    assert (days.date[0], days.date.max() < date(2024, 4, 7)) == (date(2024, 3, 31), True)
    hourly = LOAD.set_index("time").load.resample("1h").mean().tz_convert(ZONE)
    for day in days.itertuples():
        hours = hourly[str(day.date) : str(day.date)]
        assert (day.peak, day.energy) == pytest.approx((hours.max(), hours.sum()))
        assert day.peak_time == hours.idxmax()


def test_a_holiday_is_like_holidays_and_sundays_and_an_event_like_its_earlier_days(product):
    fill(product, 'special_days = [{ from = 2024-04-16, name = "match" }, { from = 2024-06-05, name = "match" }]')
    days = similar(product, date(2024, 5, 20))
    assert days.date[0] == date(2024, 5, 1)
    assert all(day.weekday() >= 5 for day in days.date[days.special_day.isna()])
    assert similar(product).iloc[0][["date", "special_day"]].tolist() == [date(2024, 4, 16), "match"]


def test_days_with_holes_rejected_readings_or_an_outage_are_left_out(product):
    holed = LOAD[~LOAD.time.between("2024-05-29 16:00Z", "2024-05-29 18:00Z")]
    fill(product, 'special_days = [{ from = 2024-05-22, name = "storm", kind = "outage" }]', holed)
    product.sql("select overrule_load('x', 'reject', '2024-05-15 10:00Z', '2024-05-15 12:00Z')")
    product.run("features")
    days = set(similar(product).date)
    assert date(2024, 5, 8) in days
    assert not days & {date(2024, 5, day) for day in (15, 22, 29)}


def test_the_reader_may_call_it_and_another_role_may_not(product, new_role):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"')
    reader = Product(product.run("db", "url", "--reader").strip(), None)
    assert similar(reader).empty
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="no series 'y'"):
        reader.sql("select * from similar_days('y', current_date)")
    product.sql("grant usage on schema loadahead to public")
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="function similar_days"):
        similar(Product(new_role(product.url), None))
