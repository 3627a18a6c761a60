"""One `ingest` command, as one transaction: read, check, store, summarise."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from loadahead.database.connection import Connection
from loadahead.errors import InputError
from loadahead.ingest.bad_rows import some_of
from loadahead.ingest.file_reader import FileReader
from loadahead.ingest.files.sources import Source
from loadahead.ingest.plausibility import plausible_readings
from loadahead.ingest.request import Request
from loadahead.ingest.storing import Batch
from loadahead.ingest.storing.drivers import find_drivers
from loadahead.ingest.storing.future import without_far_future
from loadahead.ingest.summary import reading_summary
from loadahead.ingest.targets import find_targets
from loadahead.support.durations import DAY
from loadahead.support.logs import log


def import_files(
    connection: Connection, paths: Sequence[str | Source], request: Request, known_ahead: timedelta | None = None
) -> list[str]:
    """Store the files' readings in one transaction, and say how they were read."""
    targets = (find_drivers if request.is_driver else find_targets)(connection, request)
    names = {target.id: name for name, target in targets.items()}
    files = FileReader(paths, request, targets)
    with connection.transaction(force_rollback=request.dry_run):
        batch = Batch(connection, request, names, files.bad_rows)
        # Drivers have no unit, so their values cannot be checked for plausibility.
        parts = (part for _, part in files.readings()) if request.is_driver else plausible_readings(connection, files)
        if request.kind in ("load", "weather") and not request.force:
            parts = without_far_future(connection, parts, names, files.bad_rows)
        for readings in parts:
            batch.add(readings)
        if not batch.size and files.bad_rows.count:
            raise InputError("No row could be read, so nothing was stored. See the warnings above.")
        if not batch.size and files.has_statistics:
            raise InputError(
                "The column of members names only statistics, such as a spread or a percentile, so nothing was "
                "stored. If the rows are the forecast to use, pass --column HEADER=skip for that column."
            )
        batch.store(_source(paths), files.step, known_ahead or timedelta(0))
    batch.warn(batch.sources.doubt_of_unread(files.unread_sources))
    if doubt := batch.sources.doubt():
        log.warning(doubt)
    if batch.size and request.kind in ("load", "weather") and batch.span[1] > datetime.now(UTC) + DAY:
        log.warning(f"The readings run to {batch.span[1]:%Y-%m-%d}, which is in the future. Check the dates.")
    return [*reading_summary(files), *batch.description()]


def _source(paths: Sequence[str | Source]) -> str:
    """A file's name may hold bytes that are not UTF-8."""
    names = [
        path.name if isinstance(path, Source) else "standard input" if path == "-" else str(Path(path).absolute())
        for path in paths
    ]
    return some_of(names).encode(errors="replace").decode()
