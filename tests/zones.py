"""Made-up time zone rules, newer than any real ones."""

from datetime import UTC, datetime
from importlib.resources import files
from zoneinfo import ZoneInfo

import pandas as pd

# An hour ahead of UTC all year. No other test uses it.
ZONE = "Africa/Lagos"


def moved_rules(folder, rules=None):
    """A folder in which ZONE has these rules, or else Tokyo's."""
    (folder / ZONE).parent.mkdir(parents=True, exist_ok=True)
    (folder / ZONE).write_bytes(rules or (files("tzdata") / "zoneinfo" / "Asia" / "Tokyo").read_bytes())
    (folder / "tzdata.zi").write_text("# version 2999a\n")
    return folder


def noon_in_python(_connection=None):
    """The hours that zoneinfo and pandas give for noon UTC in ZONE."""
    noon = datetime(2031, 1, 15, 12, tzinfo=UTC)
    times = pd.DatetimeIndex([noon]).tz_convert(ZONE)
    return {noon.astimezone(ZoneInfo(ZONE)).hour, int(times.hour[0]), times[0].hour}
