"""Finding each row's series, station or driver, in a table with a column of names."""

import shlex
from collections.abc import Mapping

import numpy as np

from loadahead.errors import suggest
from loadahead.ingest import header_words as words
from loadahead.ingest.bad_rows import quoted
from loadahead.ingest.files.sheet import Block, distinct
from loadahead.ingest.layout.detection import Layout
from loadahead.ingest.layout.table import Column
from loadahead.ingest.layout.value_columns import find_target
from loadahead.ingest.request import Request, Target

SKIPPED, UNKNOWN = -1, -2
_MOST_NAMES_KEPT = 1000


class NameColumn:
    def __init__(self, layout: Layout, request: Request, targets: Mapping[str, Target]) -> None:
        self.layout, self.request, self.targets = layout, request, targets
        self.matched: set[str] = set(layout.values.mapped)
        self.unmapped: set[str] = set()
        self.column: Column | None = None
        self._sources = {words.folded(source): source for source in request.mapping}
        self._names = {words.folded(name) for name in targets}
        self._only: str | None = None

    @property
    def used(self) -> Column | None:
        """The column that names each row's target, if neither a header nor an option names it."""
        return self.column or self.layout.values.names[0] if None in self.layout.values.groups else None

    def target_ids(self, block: Block) -> np.ndarray:
        """A target's id, SKIPPED or UNKNOWN for each row; or 0 if the headers or an option name the target."""
        if None not in self.layout.values.groups:
            return np.zeros(len(block), np.int32)
        column = self.column or self._find_column(block)
        names, which = distinct(block.cells(column.index))
        return np.asarray(np.array([self._id(name) for name in names], np.int32)[which])

    def problem(self, block: Block, row: int) -> str:
        name, noun = block.cell(row, (self.column or self.layout.values.names[0]).index), self.request.noun
        if not name:
            return f"the row names no {noun}."
        hint = suggest(name, self.targets)
        pair = shlex.quote(f"{name}=NAME") if len(name) < 80 and name.isprintable() else "SOURCE=NAME"
        advice = f"Add it to the configuration, or pass --map {pair} and a --map for each other name to store."
        return f"there is no {noun} {quoted(name)}. {hint}{' ' * bool(hint)}{advice}"

    def check_single(self, block: Block, rows: np.ndarray) -> None:
        """With --series or --station, refuse a file with several names, whose rows would otherwise be mixed."""
        for column in self.layout.values.names[:1] if self.request.name else ():
            names, which = distinct(block.cells(column.index))
            for name in filter(None, (names[i] for i in np.unique(which[rows]))):
                self._only = self._only or name
                if words.folded(name) != words.folded(self._only):
                    raise self.layout.table.error(
                        f"{column} holds several names, such as {quoted(self._only)} and {quoted(name)}. Choose with "
                        f"--map NAME={self.request.name} in place of --{self.request.noun}, or if they are all one "
                        "pass --column HEADER=skip."
                    )

    def _find_column(self, block: Block) -> Column:
        """The first column that holds a --map source or a target's name, or until then the likeliest column."""
        for column in self.layout.values.names:
            names = distinct(block.cells(column.index))[0]
            if any(words.folded(name) in (self._sources or self._names) for name in names):
                self.column = column
                break
        return self.column or self.layout.values.names[0]

    def _id(self, name: str) -> int:
        if not self._sources:
            target = find_target(name, self.targets)
            return target.id if target else UNKNOWN
        if source := name if name in self.request.mapping else self._sources.get(words.folded(name)):
            self.matched.add(source)
            return self.targets[self.request.mapping[source]].id
        if name and len(self.unmapped) < _MOST_NAMES_KEPT:
            self.unmapped.add(name)
        return SKIPPED if name else UNKNOWN
