"""What the peers are given: Loadahead's screened load, calendar and system weather, by the hour of the wall clock."""

import tomllib

import pandas as pd

from cases import Case
from harness import Installation

LOAD = """
    select date_trunc('hour', local_time) as hour, avg(load) as load
    from load where series = %s and flag is null group by 1
"""
SPECIAL_DAYS = "select date::timestamp, kind from special_days where series = %s"
OBSERVED = "select local_time as hour, temperature, apparent_temperature from system_temperature where series = %s"
AS_FORECAST = """
    select distinct on (local_time)
        local_time as hour, calibrated_temperature as temperature,
        calibrated_apparent_temperature as apparent_temperature
    from temperature_forecast where series = %s and lead_days >= %s order by local_time, issued_at desc
"""
OTHERS_OBSERVED = """
    select date_trunc('hour', time at time zone timezone) as hour, humidity, wind_speed, cloud_cover, radiation
    from weather, series where series = %s and station = any(%s)
"""
# The newest forecast that was known at the issue, the given number of days earlier.
OTHERS_AS_FORECAST = """
    select distinct on (station, time)
        date_trunc('hour', time at time zone timezone) as hour, humidity, wind_speed, cloud_cover, radiation
    from weather_forecast, series
    where series = %s and station = any(%s)
        and issued_at <= ((time at time zone timezone)::date - %s + issue_time::time) at time zone timezone
    order by station, time, issued_at desc
"""


def by_hour(product: Installation, query: str, *values: object) -> pd.DataFrame:
    return product.sql(query, *values).set_index("hour").astype(float).groupby("hour").mean()


def stations_of(product: Installation, series: str) -> list[str]:
    config = tomllib.loads((product.folder / "loadahead.toml").read_text())
    own = config.get("defaults", {}) | config["series"][series]
    return [station for region in own.get("regions", {"": own}).values() for station in region["stations"]]


def calendar(product: Installation, series: str, hours: pd.DatetimeIndex) -> pd.DataFrame:
    special, dates = product.sql(SPECIAL_DAYS, series), hours.normalize()
    holidays, make_up = (pd.DatetimeIndex(special.date[special.kind == kind]) for kind in ("holiday", "workday"))
    columns = {
        "holiday": dates.isin(holidays),
        "holiday_tomorrow": dates.isin(holidays - pd.Timedelta(days=1)),
        "rest": (dates.isin(holidays) | (dates.day_of_week >= 5)) & ~dates.isin(make_up),
    }
    return pd.DataFrame(columns, hours, dtype=float)


def weather(product: Installation, case: Case, series: str, hours: pd.DatetimeIndex, lead: int) -> pd.DataFrame:
    """The weather to come, as means over each hour. Where it is a forecast, the observed temperature is added."""
    is_observed = case.weather == "observed"
    system, others = (OBSERVED, OTHERS_OBSERVED) if is_observed else (AS_FORECAST, OTHERS_AS_FORECAST)
    ahead, stations = () if is_observed else (lead,), stations_of(product, series)
    parts = by_hour(product, system, series, *ahead), by_hour(product, others, series, stations, *ahead)
    table = pd.concat([part.dropna(axis=1, how="all").reindex(hours) for part in parts], axis=1)
    table = table.interpolate(limit_direction="both")
    # A forecast for the midnight that ends a day would come from the next issue.
    following = table.shift(-1).ffill()
    following = following if is_observed else following.mask(pd.Series(hours.hour == 23, hours), table, axis=0)
    means = (table + following) / 2
    if "radiation" in table:
        # Radiation is already the mean of the hour before its stamp.
        means["radiation"] = following.radiation
    if not is_observed:
        means["observed_temperature"] = by_hour(product, OBSERVED, series).temperature
    return means


def peer_input(product: Installation, case: Case, series: str, lead: int = 1) -> pd.DataFrame:
    hours_read = by_hour(product, LOAD, series)
    hours = pd.date_range(
        hours_read.index[0], pd.Timestamp(case.last_issue) + pd.Timedelta(days=lead, hours=23), freq="h"
    )
    table = hours_read.reindex(hours).join(calendar(product, series, hours))
    return table if case.weather == "none" else table.join(weather(product, case, series, hours, lead))
