"""Several weather reports for the same minute, such as an airport's routine and its special report."""

from collections.abc import Iterable, Iterator

import numpy as np

from loadahead.ingest import header_words as words
from loadahead.ingest.layout.table import Table
from loadahead.ingest.readings import Readings, joined

_ROUND_TIME = np.timedelta64(5, "m")
# A larger share of repeated times means a second station, not extra reports.
_MOST_REPEATS = 0.1


class ReportMerger:
    """Keeps the first report of each minute, and fills its missing values from later reports.

    Only tables of weather reports are merged. In other tables, two values for one time mean a wrong zone or a second
    station.
    """

    def __init__(self, table: Table) -> None:
        self.merged = 0
        self._holds_reports = bool(table.standard and table.standard.has_reports) or any(
            words.REPORT.make_up(column.header) for column in table.columns
        )

    def merge(self, parts: Iterable[Readings]) -> Iterator[Readings]:
        held: list[Readings] = []
        for part in filter(len, parts):
            readings = joined([*held, part])
            # The last minute may go on in the next part.
            is_last = readings.time == readings.time[-1]
            held = [readings[is_last]]
            yield self._merged(readings, ~is_last)
        for readings in held:
            yield self._merged(readings, np.ones(len(readings), bool))

    def _merged(self, readings: Readings, rows: np.ndarray) -> Readings:
        is_irregular = bool(((readings.time - np.datetime64(0, "us")) % _ROUND_TIME).any())
        readings = readings[rows]
        if not len(readings) or not (self._holds_reports or is_irregular):
            return readings
        readings = readings[np.lexsort((readings.place, readings.time, readings.target))]
        is_first = np.r_[True, (np.diff(readings.target) != 0) | (readings.time[1:] != readings.time[:-1])]
        if not self._holds_reports and (~is_first).sum() > max(1, _MOST_REPEATS * len(readings)):
            return readings
        minute, merged = np.cumsum(is_first) - 1, readings[is_first]
        for variable, values in readings.values.items():
            present = np.flatnonzero(~np.isnan(values))
            minutes, first = np.unique(minute[present], return_index=True)
            merged.values[variable][minutes] = values[present[first]]
        self.merged += len(readings) - len(merged)
        return merged
