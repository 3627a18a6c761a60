"""A client for the Open-Meteo weather service."""

import json
import logging
import os
import time
from datetime import date
from typing import Any

import httpx
import numpy as np

from loadahead.errors import InputError, LoadaheadError
from loadahead.ingest.numerals import LARGEST
from loadahead.ingest.units import stored_unit, unit_in
from loadahead.logs import log

KEY_VARIABLE = "LOADAHEAD_WEATHER_API_KEY"
TIMEOUT_SECONDS = 30.0
# The service counts calls by the minute, so the waits add up to more than one.
RETRY_SECONDS = (1.0, 4.0, 15.0, 45.0)
LONGEST_WAIT_SECONDS = 120
LARGEST_REPLY = 20 * 10**6
# Whole UTC days from today, enough for the end of local day +7 in any zone, from tomorrow's issue too.
FORECAST_DAYS = 10

VARIABLES = {
    "temperature": "temperature_2m",
    "humidity": "relative_humidity_2m",
    "wind_speed": "wind_speed_10m",
    "cloud_cover": "cloud_cover",
    "radiation": "shortwave_radiation",
}

Hours = tuple[np.ndarray, dict[str, np.ndarray]]


class Refused(LoadaheadError):
    """The service will not answer this request, though it may answer another."""


class Unavailable(LoadaheadError):
    """The service gives no sound answer for now."""

    wait = 0.0  # seconds, if it said how long


class OpenMeteo(httpx.Client):
    def __init__(self, base_url: str | None) -> None:
        super().__init__(timeout=TIMEOUT_SECONDS, headers={"User-Agent": "loadahead"})
        self._service = base_url and _checked_url(base_url)
        self._key = os.environ.get(KEY_VARIABLE, "").strip()
        # It would log each address, and the key is part of that.
        logging.getLogger("httpx").setLevel(logging.WARNING)

    def forecast(self, latitude: float, longitude: float, past_days: int) -> Hours:
        span = {"forecast_days": FORECAST_DAYS, "past_days": past_days}
        return self._hours("api", "forecast", {"latitude": latitude, "longitude": longitude, **span})

    def archive(self, latitude: float, longitude: float, first: date, last: date) -> Hours:
        span = {"start_date": str(first), "end_date": str(last)}
        return self._hours("archive-api", "archive", {"latitude": latitude, "longitude": longitude, **span})

    def _hours(self, host: str, path: str, query: dict[str, Any]) -> Hours:
        service = self._service or f"https://{'customer-' if self._key else ''}{host}.open-meteo.com"
        # In any other zone, one offset would be applied across a clock change.
        query |= {"hourly": ",".join(VARIABLES.values()), "timezone": "GMT", "timeformat": "unixtime"}
        query |= {"wind_speed_unit": "ms"} | ({"apikey": self._key} if self._key else {})
        waits = iter(RETRY_SECONDS)
        while True:
            try:
                return _parsed(self._reply(f"{service}/v1/{path}", query))
            except Unavailable as failure:
                if (wait := next(waits, None)) is None or failure.wait > LONGEST_WAIT_SECONDS:
                    raise Unavailable(f"{httpx.URL(service).host} {failure}. Try again later.") from None
                log.info(f"The weather service {failure}. Trying again in {max(wait, failure.wait):g} s.")
                time.sleep(max(wait, failure.wait))

    def _reply(self, url: str, query: dict[str, Any]) -> bytes:
        content, deadline = b"", time.monotonic() + 2 * TIMEOUT_SECONDS
        try:
            with self.stream("GET", url, params=query) as response:
                for piece in response.iter_bytes():
                    content += piece
                    if len(content) > LARGEST_REPLY or time.monotonic() > deadline:
                        raise Unavailable("sent a reply that does not end")
        except httpx.TimeoutException:
            raise Unavailable(f"did not answer within {TIMEOUT_SECONDS:g} s") from None
        except httpx.HTTPError as error:
            raise Unavailable(f"cannot be reached ({self._without_key(str(error))})") from None
        if response.status_code == 200:
            return content
        answer = f"answered {response.status_code} {self._without_key(_reason(content) or response.reason_phrase)}"
        if response.status_code in (408, 429) or response.status_code >= 500:
            failure = Unavailable(answer)
            after = response.headers.get("Retry-After", "")
            failure.wait = float(after) if after.isdecimal() else 0
            raise failure
        raise Refused(f"The service {answer}. Check the coordinates, the dates, --base-url and {KEY_VARIABLE}.")

    def _without_key(self, text: str) -> str:
        for form in (self._key, str(httpx.QueryParams(k=self._key))[2:]) if self._key else ():
            text = text.replace(form, "***")
        return " ".join(text.split())[:300].rstrip(".")


def _checked_url(given: str) -> str:
    try:
        url = httpx.URL(given)
        if url.scheme in ("http", "https") and url.host and not url.query:
            return given.rstrip("/").removesuffix("/v1")
    except httpx.InvalidURL:
        pass
    raise InputError(f"--base-url must look like https://weather.example.org. A key goes in {KEY_VARIABLE}.")


def _reason(content: bytes) -> str:
    try:
        return str(json.loads(content)["reason"])
    except (ValueError, LookupError, TypeError, RecursionError):
        return ""


def _parsed(content: bytes) -> Hours:
    try:
        reply = json.loads(content)
        [reply] = reply if isinstance(reply, list) else [reply]
        hourly, units = reply["hourly"], reply.get("hourly_units", {})
        times = np.array(hourly["time"], "M8[s]")
        if len(times) and isinstance(hourly["time"][0], str):
            times = times - np.timedelta64(reply.get("utc_offset_seconds", 0), "s")
        values = {}
        for variable, name in VARIABLES.items():
            given = np.array(hourly.get(name) or [None] * len(times), float)
            unit = unit_in(units.get(name, ""), variable) or stored_unit(variable)
            values[variable] = unit.convert(np.where(np.abs(given) < LARGEST, given, np.nan).reshape(times.shape))
        in_range = (times >= np.datetime64("1900")) & (times < np.datetime64("2200"))
        if times.ndim != 1 or not in_range.all() or len(np.unique(times)) < len(times):
            raise ValueError
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        raise Unavailable("sent a reply that cannot be read") from None
    return times.astype("M8[us]"), values
