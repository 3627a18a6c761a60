"""Bad rows, reported by file and line.

In Parquet and JSON the line is the record's number, and in EDIFACT it is the segment's number.
"""

from collections.abc import Collection

import numpy as np

from loadahead.errors import InputError
from loadahead.support.logs import log

_LINE_BITS = 40
_WARNINGS_SHOWN = 10
_NAMES_SHOWN = 8
# More bad rows than this share are a sign that the others are misread too.
_FEW = 0.05


class BadRows:
    """Stops the import at the first bad row, or counts them all if the user chose to skip them."""

    def __init__(self, skip: bool) -> None:
        self.skip = skip
        self.count = 0
        self._files: list[str] = []
        self._warnings = 0
        self._rows = self._undated = 0

    def expect(self, rows: int, undated: int) -> None:
        """Take note of rows about to be read, and of how many of them have no readable time."""
        self._rows += rows
        self._undated += undated

    def are_few(self, count: int) -> bool:
        return (count == 1 < self._rows or count <= _FEW * self._rows) and self._undated <= self._rows / 2

    def places(self, file: str, lines: np.ndarray) -> np.ndarray:
        """Encode each file and line as one number, which rises in the order of reading."""
        if self._files[-1:] != [file]:
            self._files.append(file)
        return lines.astype(np.int64) + ((len(self._files) - 1) << _LINE_BITS)

    def where(self, place: int) -> str:
        file, line = divmod(int(place), 1 << _LINE_BITS)
        return f"{self._files[file]}, line {line}"

    def add(self, place: int, problem: str, count: int = 1, may_skip: bool = False) -> None:
        """Report `count` rows with the same problem, naming the first.

        The message suggests --skip-bad-rows only if the bad rows are few and `may_skip` is set. `may_skip` means that
        the problem does not put the other rows in doubt.
        """
        message = f"{self.where(place)}: {problem}"
        if not self.skip:
            advice = "; --skip-bad-rows leaves such rows out" if may_skip and self.are_few(count) else ""
            more = f" {count:,} rows are like it." if count > 1 else ""
            raise InputError(f"{message}{more} Nothing was stored{advice}.")
        self.count += count
        self._warnings += 1
        if self._warnings <= _WARNINGS_SHOWN:
            log.warning(f"{message} Skipped{f', with {count - 1:,} more like it' if count > 1 else ''}.")


def quoted(cell: str) -> str:
    """A cell for a message: short, and with no control characters."""
    return repr(cell if len(cell) <= 80 else cell[:77] + "...")


def some_of(names: Collection[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(list(names)[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
