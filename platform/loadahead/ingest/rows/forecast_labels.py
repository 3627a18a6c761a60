"""Which provider, and which member of an ensemble, each row of a weather forecast is from."""

import re

import numpy as np

from loadahead.ingest import header_words as words
from loadahead.ingest.bad_rows import quoted
from loadahead.ingest.files.sheet import Block, distinct
from loadahead.ingest.layout.detection import Layout
from loadahead.ingest.numerals import is_missing
from loadahead.ingest.readings import ENSEMBLE_MEAN, ENSEMBLE_MEDIAN
from loadahead.ingest.request import LONGEST_NAME, Request, is_name
from loadahead.ingest.rows.row_checks import Problem


class ForecastLabels:
    def __init__(self, layout: Layout, request: Request) -> None:
        self._table, self._given = layout.table, request.source
        self._source, self._member = (layout.forecast_columns.get(role) for role in ("source", "member"))
        self._only_source: str | None = None
        self.left_out: dict[str, None] = {}
        self.has_statistics = False

    def statistics(self, block: Block) -> np.ndarray:
        """The rows that hold a statistic of the members, such as a spread or a percentile."""
        if not self._member:
            return np.zeros(len(block), bool)
        cells, which = distinct(block.cells(self._member.index))
        found = [words.STATISTIC.make_up(cell) or (cell.endswith("%") and not _is_median(cell)) for cell in cells]
        self.left_out |= {f"the rows of {quoted(cell)}": None for cell, out in zip(cells, found, strict=True) if out}
        self.has_statistics |= any(found)
        return np.asarray(np.array(found, bool)[which])

    def problems(self, block: Block) -> list[Problem]:
        if not (column := self._source) or self._given:
            return []
        cells, which = distinct(block.cells(column.index))
        is_bad = np.array([bool(cell) and not is_name(cell) for cell in cells], bool)[which]
        return [
            Problem(
                is_bad,
                lambda row: f"{quoted(block.cell(row, column.index))} cannot name a source. Use at most {LONGEST_NAME} "
                f"printable characters, or if {column} names no provider pass --column HEADER=skip.",
            )
        ]  # fmt: skip

    def of(self, block: Block, rows: np.ndarray) -> dict[str, np.ndarray]:
        """The `labels` of these rows' readings."""
        labels = {}
        if self._member:
            cells, which = distinct(block.cells(self._member.index))
            labels["member"] = np.array([_member(cell) for cell in cells], object)[which[rows]]
        if self._source:
            cells, which = distinct(block.cells(self._source.index))
            names = np.array(["" if is_missing(cell) else cell for cell in cells], object)
            if self._given:
                self._check_single(names[np.unique(which[rows])])
            else:
                labels["source"] = names[which[rows]]
        return labels

    def _check_single(self, names: np.ndarray) -> None:
        for name in filter(None, names):
            self._only_source = self._only_source or name
            if words.folded(name) != words.folded(self._only_source):
                raise self._table.error(
                    f"{self._source} holds several sources, such as {quoted(self._only_source)} and {quoted(name)}. "
                    "Leave out --source to store each under its own name, or if they are all one provider's pass "
                    "--column HEADER=skip."
                )


def _member(cell: str) -> str:
    """One spelling for 1, 01 and 1.0. An empty cell is a member too, since a control run often has no number."""
    if number := re.fullmatch(r"0*(\d+)([.,]0*)?", cell):
        return number[1]
    if _is_median(cell):
        return ENSEMBLE_MEDIAN
    return ENSEMBLE_MEAN if words.MEAN.make_up(cell) else words.folded(cell)


def _is_median(cell: str) -> bool:
    return words.MEDIAN.make_up(cell) or cell.replace(" ", "") == "50%"
