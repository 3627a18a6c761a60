"""The issue time in a file's name."""

import re
from contextlib import suppress
from datetime import UTC, datetime

from loadahead.ingest.layout.table import Table

_STAMP = re.compile(
    r"(?<!\d)((?:19|2[01])\d\d)[-_.]?(\d\d)[-_.]?(\d\d)"
    r"(?:[-_. T]|[-_.]t)?(\d\d)(?:[-_.:h]?(\d\d)(?:[-_.:]?(\d\d)(?:\d{3})?)?)?(?!\d)"
    r"(?:(?P<utc>[-_ ]?(?:z|utc|gmt)(?![a-z]))|(?P<offset>\+\d\d:?\d\d)(?!\d))?",
    re.IGNORECASE,
)
# In a range such as 2024-06-16_2024-06-17, the second date would be mistaken for a time of day.
_RANGE = re.compile(r"(?<!\d)\d{4}([-_.]?)\d\d\1\d\d[-_ ](?:19|20)\d\d\1[01]\d\1[0-3]\d(?!\d)")
_ARCHIVE = re.compile(r".*\.(zip|kmz|tar|tgz|gz|bz2|xz)", re.IGNORECASE)


def issue_time_in_name(table: Table) -> datetime:
    """From the file's own name, or else from that of the archive around it. It is naive unless the name has a zone."""
    archives = [part for part in table.name.split("/")[:-1] if _ARCHIVE.fullmatch(part)]
    for name in (table.file_name, *reversed(archives)):
        moments = _moments(_RANGE.sub("", name))
        if len(moments) == 1:
            return moments.pop()
        if moments:
            raise table.error("its name holds several times. Give the issue time, as in --issued-at 2024-07-01T09:00.")
    raise table.error(
        "its name holds no date with a time of day, such as 20240701_0900. Rename it, or give the issue time, "
        "as in --issued-at 2024-07-01T09:00."
    )


def _moments(name: str) -> set[datetime]:
    moments = set()
    for match in _STAMP.finditer(name):
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
        with suppress(ValueError):
            zone = datetime.strptime(match["offset"], "%z").tzinfo if match["offset"] else UTC if match["utc"] else None
            moments.add(datetime(year, month, day, hour, minute, second, tzinfo=zone))
    return moments
