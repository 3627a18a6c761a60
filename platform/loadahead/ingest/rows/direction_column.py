"""Keeping only the consumption rows of a meter file that has both directions, when --series is given."""

import numpy as np

from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import Block, distinct
from loadahead.ingest.layout.detection import Layout
from loadahead.ingest.request import Request
from loadahead.ingest.units import names_other_unit


class DirectionColumn:
    def __init__(self, layout: Layout, request: Request) -> None:
        may_choose = request.kind == "load" and request.name and not layout.table.standard
        labels = [c for c in layout.table.text_columns if may_choose and not c.role and c not in layout.values.names]
        self.column = next((column for column in labels if any(map(_is_consumption, set(column.cells)))), None)
        self.left_out: dict[str, None] = {}

    def other_rows(self, block: Block) -> np.ndarray:
        """The rows of fed-in or reactive energy."""
        if not self.column:
            return np.zeros(len(block), bool)
        labels, which = distinct(block.cells(self.column.index))
        is_other = np.array([_is_other(label) for label in labels])
        self.left_out |= dict.fromkeys(np.array(labels)[is_other][:10].tolist())
        return np.asarray(is_other[which])


def _is_other(label: str) -> bool:
    return words.is_fed_in(label) or names_other_unit(label)


def _is_consumption(label: str) -> bool:
    return words.CONSUMED.within(label) and not _is_other(label)
