"""Sends a query's result as an HTTP response."""

import re
import time
from collections.abc import Iterator
from dataclasses import replace
from tempfile import TemporaryFile
from typing import Any

from flask import Response, send_file

from loadahead.delivery.formats import WRITERS
from loadahead.delivery.query import Result
from loadahead.desk.turns import stop_if_abandoned
from loadahead.errors import InputError

MEDIA_TYPES = {"json": "application/json", "csv": "text/csv"}
# The limits of one download, since its open transaction blocks an upgrade.
MOST_ROWS, MOST_SECONDS = 1_000_000, 60


def as_file(result: Result, format_name: str, name: str) -> Response:
    """The file is written before it is sent, so a failure gets its status and a slow client holds no transaction."""
    file = TemporaryFile()  # noqa: SIM115  The response closes it.
    try:
        WRITERS[format_name](replace(result, batches=_limited(result.batches)), file)
    except BaseException:
        file.close()
        raise
    size = file.tell()
    file.seek(0)
    name = re.sub(r"[^\w.-]+", "_", name).strip("._")[:120] + f".{format_name}"
    response = send_file(file, MEDIA_TYPES[format_name], format_name == "csv", name, conditional=False, etag=False)
    response.content_length = size
    response.headers["Cache-Control"] = "no-store"
    return response


def _limited(batches: Iterator[list[Any]]) -> Iterator[list[Any]]:
    count, deadline = 0, time.monotonic() + MOST_SECONDS
    for rows in batches:
        stop_if_abandoned()
        if (count := count + len(rows)) > MOST_ROWS or time.monotonic() > deadline:
            raise InputError(
                f"That is over {MOST_ROWS:,} rows or {MOST_SECONDS} seconds of work. "
                "Choose fewer series or dates, or use `loadahead export`."
            )
        yield rows
