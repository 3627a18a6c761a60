"""The members of an ensemble, of which only the mean and the spread are stored."""

from collections import defaultdict
from itertools import count

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.ingest.readings import ENSEMBLE_MEAN, ENSEMBLE_MEDIAN


class Ensemble:
    """The members in one import. They are combined in the database, so their rows may be in any order or file.

    The rules are in sql/ingest/ensembles.sql.
    """

    def __init__(self) -> None:
        # A row that names no member has 0.
        self._numbers = defaultdict(count(1).__next__, {ENSEMBLE_MEDIAN: -2, ENSEMBLE_MEAN: -1, "": 0})
        self.is_given = False
        self.most_members = 0

    def numbers(self, members: np.ndarray) -> np.ndarray:
        self.is_given = True
        return np.fromiter(map(self._numbers.__getitem__, members), np.int32, len(members))

    def summarize(self, connection: Connection) -> tuple[int, list[str]]:
        """Replace the incoming rows by one for each forecast time. Returns their number, and lines for the user."""
        [made] = execute(connection, "ingest/ensembles.summarize")
        execute(connection, "ingest/ingest.analyze_incoming")
        self.most_members = made.most
        sizes = " to ".join(f"{size:,}" for size in sorted({made.fewest, made.most}))
        lines = [f"Ensemble: each row is the mean of {sizes} members, with their spread."] * (made.most > 1)
        if made.impossible:
            lines.append(
                f"Temperatures of members that were left out, as impossible or all zeros: {made.impossible:,}."
            )
        return made.rows, lines
