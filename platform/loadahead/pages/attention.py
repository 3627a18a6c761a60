"""The open findings. Each view calculates all findings whatever the filter, so each is read only once."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute


@dataclass(frozen=True)
class Attention:
    """All lists have the most urgent finding first, and those that are acknowledged last."""

    findings: Sequence[Any] = ()  # rows of `attention`
    by_series: Mapping[str, list[Any]] = field(default_factory=dict)  # rows of `attention_by_series`
    touched: Mapping[Any, list[str]] = field(default_factory=dict)  # the series of each finding, by its id

    def of(self, series: str, alone: bool) -> list[Any]:
        """A series' findings. A report of that series `alone` also has the findings that belong to no series."""
        general = [row for row in self.findings if alone and row.id not in self.touched]
        return sorted([*self.by_series.get(series, ()), *general], key=urgency)

    def by_urgency(self, pages: Sequence[Any]) -> list[Any]:
        """Series without a finding come last, in the order given."""
        flagged = [page for page in pages if page.name in self.by_series]
        flagged.sort(key=lambda page: urgency(self.by_series[page.name][0]))
        return flagged + [page for page in pages if page.name not in self.by_series]


def urgency(finding: Any) -> tuple[bool, int]:
    return finding.acknowledged_until is not None, finding.rank


def read_attention(connection: Connection, names: Collection[str]) -> Attention:
    """Leaves out the findings that touch only other series."""
    by_series, touched, of_any_series = defaultdict(list), defaultdict(list), set()
    for row in sorted(execute(connection, "workflows/report.attention_by_series"), key=urgency):
        of_any_series.add(row.id)
        if row.series in names:
            by_series[row.series].append(row)
            touched[row.id].append(row.series)
    findings = sorted(execute(connection, "workflows/report.attention"), key=urgency)
    shown = [row for row in findings if row.id in touched or row.id not in of_any_series]
    return Attention(shown, dict(by_series), dict(touched))
