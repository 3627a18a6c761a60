"""Whose each row is, in a table with a column of names."""

from collections.abc import Mapping

import numpy as np

from loadahead.errors import suggest
from loadahead.ingest import words
from loadahead.ingest.faults import quoted
from loadahead.ingest.layout import Layout
from loadahead.ingest.request import Owner, Request
from loadahead.ingest.sheet import Block, distinct
from loadahead.ingest.table import Column
from loadahead.ingest.value_columns import find_owner

SKIPPED, UNKNOWN = -1, -2
_MOST_NAMES_KEPT = 1000


class Names:
    def __init__(self, layout: Layout, request: Request, owners: Mapping[str, Owner]) -> None:
        self.layout, self.request, self.owners = layout, request, owners
        self.matched: set[str] = set(layout.values.mapped)
        self.unmapped: set[str] = set()
        self.column: Column | None = None
        self._sources = {words.folded(source): source for source in request.mapping}
        self._only: str | None = None

    def owner_ids(self, block: Block) -> np.ndarray:
        """An owner's id, SKIPPED or UNKNOWN for each row; or 0 if the headers or an option name the owner."""
        if None not in self.layout.values.groups:
            return np.zeros(len(block), np.int32)
        column = self.column or self._find_column(block)
        names, which = distinct(block.cells(column.index))
        return np.asarray(np.array([self._id(name) for name in names], np.int32)[which])

    def problem(self, block: Block, row: int) -> str:
        name, noun = block.cell(row, (self.column or self.layout.values.names[0]).index), self.request.noun
        if not name:
            return f"the row names no {noun}."
        hint = suggest(name, self.owners)
        return f"there is no {noun} {quoted(name)}. {hint}{' ' * bool(hint)}Add it to the configuration, or use --map."

    def check_single(self, block: Block, rows: np.ndarray) -> None:
        """With --series or --station, a file of several would be stored as one."""
        for column in self.layout.values.names[:1] if self.request.name else ():
            names, which = distinct(block.cells(column.index))
            for name in filter(None, (names[i] for i in np.unique(which[rows]))):
                self._only = self._only or name
                if words.folded(name) != words.folded(self._only):
                    raise self.layout.table.error(
                        f"{column} holds several names, such as {quoted(self._only)} and {quoted(name)}. Choose with "
                        f"--map NAME={self.request.name}, or if they are all one pass --column HEADER=skip."
                    )

    def _find_column(self, block: Block) -> Column:
        """The first in which a --map source appears. Until one does, the likeliest stands in."""
        for column in self.layout.values.names:
            names = distinct(block.cells(column.index))[0]
            if not self._sources or any(words.folded(name) in self._sources for name in names):
                self.column = column
                break
        return self.column or self.layout.values.names[0]

    def _id(self, name: str) -> int:
        if not self._sources:
            owner = find_owner(name, self.owners)
            return owner.id if owner else UNKNOWN
        if source := name if name in self.request.mapping else self._sources.get(words.folded(name)):
            self.matched.add(source)
            return self.owners[self.request.mapping[source]].id
        if name and len(self.unmapped) < _MOST_NAMES_KEPT:
            self.unmapped.add(name)
        return SKIPPED if name else UNKNOWN
