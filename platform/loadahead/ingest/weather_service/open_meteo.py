"""A client for the Open-Meteo weather service."""

import json
import logging
import os
import time
from collections.abc import Sequence
from datetime import date
from typing import Any

import httpx
import numpy as np

from loadahead.errors import InputError, LoadaheadError
from loadahead.ingest.weather_service.allowance import Allowance, Stopped, calls_for, limit_reached
from loadahead.ingest.weather_service.replies import NEWEST, VARIABLES, Hours, parse_reply, service_name
from loadahead.support.logs import log

KEY_VARIABLE = "LOADAHEAD_WEATHER_API_KEY"
TIMEOUT_SECONDS = 30.0
# The service counts calls by the minute, so the waits add up to more than one.
RETRY_SECONDS = (1.0, 4.0, 15.0, 45.0)
LONGEST_WAIT_SECONDS = 120
LARGEST_REPLY = 20 * 10**6
# Whole UTC days from today, enough for the end of local day +7 in any zone, from tomorrow's issue too.
FORECAST_DAYS = 10

# The first date that the archives of the forecast models take.
MODELS_SINCE = date(2016, 1, 1)
REANALYSIS_SINCE = date(1940, 1, 1)
PUBLIC_ADDRESS = "https://{host}.open-meteo.com"
_LIVE_HOST = "api"
_PLAN_NEEDED = (
    "Past weather and past forecasts need Open-Meteo's Professional plan or a higher one; the Standard plan has only "
    "live forecasts. With that, `loadahead fetch-weather --past-days 92` still stores the last three months."
)


class Refused(LoadaheadError):
    """The service will not answer this request, though it may answer another."""


class Unavailable(LoadaheadError):
    """The service has failed for now, and a retry may succeed."""

    wait = 0.0  # seconds, from the reply's Retry-After


class OpenMeteo(httpx.Client):
    def __init__(self, base_url: str | None, allowance: Allowance) -> None:
        super().__init__(timeout=TIMEOUT_SECONDS, headers={"User-Agent": "loadahead"})
        self._service = base_url and _checked_url(base_url)
        self._allowance = allowance
        self._key = os.environ.get(KEY_VARIABLE, "").strip()
        # httpx would log each URL, which contains the API key.
        logging.getLogger("httpx").setLevel(logging.WARNING)

    def forecast(self, station: Any, model: str | None, past_days: int) -> Hours:
        span = {"forecast_days": FORECAST_DAYS, "past_days": past_days}
        return self._hours(_LIVE_HOST, "forecast", station, model, span, FORECAST_DAYS + past_days)

    def past_weather(self, station: Any, first: date, last: date, model: str | None) -> Hours:
        """The first hours of each of the model's runs, joined into one series. They must not be used as a past
        forecast.
        """
        try:
            return self._hours("historical-forecast-api", "forecast", station, model, *_span(first, last))
        except Refused as refusal:
            # A server of one's own may keep only the last months of its models.
            if "out of allowed range" not in str(refusal):
                raise
            return Hours(np.empty(0, "M8[us]"), np.empty((0, len(NEWEST), len(VARIABLES))))

    def reanalysis(self, station: Any, first: date, last: date) -> Hours:
        return self._hours("archive-api", "archive", station, None, *_span(first, last))

    def previous_runs(self, station: Any, first: date, last: date, leads: Sequence[int], model: str | None) -> Hours:
        return self._hours("previous-runs-api", "forecast", station, model, *_span(first, last), leads)

    def _hours(
        self,
        host: str,
        path: str,
        station: Any,
        model: str | None,
        span: dict[str, Any],
        days: int,
        leads: Sequence[int] = NEWEST,
    ) -> Hours:
        service = self._service or PUBLIC_ADDRESS.format(host=f"customer-{host}" if self._key else host)
        names = [service_name(variable, lead) for variable in VARIABLES for lead in leads]
        query = {"latitude": station.latitude, "longitude": station.longitude, **span, "hourly": ",".join(names)}
        # In any other zone, one offset would be applied across a clock change.
        query |= {"timezone": "GMT", "timeformat": "unixtime", "wind_speed_unit": "ms"}
        query |= {name: value for name, value in (("models", model), ("apikey", self._key)) if value}
        waits, is_history = iter(RETRY_SECONDS), host != _LIVE_HOST
        while True:
            if not self._key:
                # Another server may have no limits, so it is only paced.
                self._allowance.take(calls_for(len(names), days), is_history, is_history and not self._service)
            try:
                if (hours := parse_reply(self._reply(f"{service}/v1/{path}", query, is_history), leads)) is None:
                    raise Unavailable("sent a reply that cannot be read")
                return hours
            except Unavailable as failure:
                if (wait := next(waits, None)) is None or failure.wait > LONGEST_WAIT_SECONDS:
                    raise Unavailable(f"{httpx.URL(service).host} {failure}. Try again later.") from None
                log.info(f"The weather service {failure}. Trying again in {max(wait, failure.wait):g} s.")
                time.sleep(max(wait, failure.wait))

    def _reply(self, url: str, query: dict[str, Any], is_history: bool) -> bytes:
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
        reason = self._without_key(_reason(content) or response.reason_phrase)
        answer = f"answered {response.status_code} {reason}"
        if response.status_code == 403 and is_history:
            raise Stopped(f"The service {answer}. {_PLAN_NEEDED}")
        if response.status_code == 429 and (period := {"Hourly": "hour", "Daily": "day"}.get(reason.split(" ")[0])):
            raise Stopped(f"The service {answer}. {limit_reached(period)}")
        if response.status_code in (408, 429) or response.status_code >= 500:
            failure = Unavailable(answer)
            after = response.headers.get("Retry-After", "")
            failure.wait = float(after) if after.isdecimal() else 0
            raise failure
        suspects = "weather_models, the coordinates" if "models" in query else "the coordinates"
        raise Refused(f"The service {answer}. Check {suspects}, the dates, --base-url and {KEY_VARIABLE}.")

    def _without_key(self, text: str) -> str:
        for form in (self._key, str(httpx.QueryParams(k=self._key))[2:]) if self._key else ():
            text = text.replace(form, "***")
        return " ".join(text.split())[:300].rstrip(".")


def _span(first: date, last: date) -> tuple[dict[str, Any], int]:
    return {"start_date": str(first), "end_date": str(last)}, (last - first).days + 1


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
