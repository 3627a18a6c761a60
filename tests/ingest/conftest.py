import tempfile
from datetime import timedelta
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest

from loadahead.ingest.file_reader import FileReader
from loadahead.ingest.request import Request, Target
from loadahead.ingest.summary import reading_summary
from loadahead.support.logs import log


@pytest.fixture(scope="session")
def read():
    """The readings in a file, without a database: a frame of name, time and values. Targets are x, y and Süd."""

    def read(content, kind="load", zone="Europe/Berlin", minutes=60, file_name="data.csv", **options):
        names = dict(enumerate(["x", "y", "Süd"], 1))
        targets = {name: Target(id, name, zone, timedelta(minutes=minutes)) for id, name in names.items()}
        if not options.keys() & {"name", "mapping"}:
            options["name"] = "x"
        with tempfile.TemporaryDirectory() as folder, patch.object(log, "warning") as warn:
            path = content if isinstance(content, Path) else Path(folder) / file_name
            if path is not content:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
            files = FileReader([str(path)], Request(kind, **options), targets)
            parts = [readings[~readings.empty] for _, readings in files.readings()]
        frames = [
            pd.DataFrame(
                {"name": [names[id] for id in part.target], "time": part.time, **part.values}
                | ({} if part.issued_at is None else {"issued_at": part.issued_at})
            )
            for part in parts
        ]
        frames = frames or [pd.DataFrame({"name": [], "time": [], "load": []})]
        frame = pd.concat(frames).sort_values(["name", "time"], ignore_index=True)
        frame.attrs = {"description": "\n".join(reading_summary(files)), "skipped": files.bad_rows.count}
        frame.attrs["warnings"] = "\n".join(call.args[0] for call in warn.call_args_list)
        return frame

    return read
