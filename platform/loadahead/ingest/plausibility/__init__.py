"""Checking readings against physics and against what is stored, before they are stored."""

from collections.abc import Iterator

from loadahead.database.connection import Connection
from loadahead.ingest.file_reader import FileReader
from loadahead.ingest.plausibility.daily_shape import check_daily_shape
from loadahead.ingest.plausibility.energy_steps import check_energy_step
from loadahead.ingest.plausibility.running_totals import check_is_no_running_total
from loadahead.ingest.plausibility.samples import Samples
from loadahead.ingest.plausibility.sizes import SizeCheck
from loadahead.ingest.plausibility.sunlight import check_sunlight
from loadahead.ingest.plausibility.warmest_hour import check_warmest_hour
from loadahead.ingest.readings import Readings


def plausible_readings(connection: Connection, files: FileReader) -> Iterator[Readings]:
    """The files' readings. Implausible ones stop the import, unless it is forced."""
    request = files.request
    targets = {target.id: target for target in files.targets.values()}
    sizes, samples = SizeCheck(connection), Samples()
    may_be_register = request.kind == "load" and not request.cumulative
    for file, readings in files.readings():
        for id, own in () if request.force else samples.take(file, readings):
            if may_be_register:
                check_is_no_running_total(file, targets[id], own)
            sizes.check(file, targets[id], own)
        yield readings
    # These need days of readings, which may come from many small files.
    for file, id, own in samples:
        if may_be_register:
            check_is_no_running_total(file, targets[id], own)
        if request.kind == "load" and (step := files.energy_steps.get(id)):
            check_energy_step(connection, file, targets[id], own, step)
        check_sunlight(file, targets[id], own, file in files.assumed_clocks)
        check_warmest_hour(file, targets[id], own, file in files.assumed_clocks)
        check_daily_shape(connection, file, targets[id], own)
