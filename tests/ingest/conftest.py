import tempfile
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest

from loadahead.ingest.importer import Files
from loadahead.ingest.request import Owner, Request


@pytest.fixture(scope="session")
def read():
    """The readings in a file, without a database: a frame of name, time and values. Owners are x, y and Süd."""

    def read(content, kind="load", zone="Europe/Berlin", minutes=60, **options):
        names = dict(enumerate(["x", "y", "Süd"], 1))
        owners = {name: Owner(id, name, zone, timedelta(minutes=minutes)) for id, name in names.items()}
        if not options.keys() & {"name", "mapping"}:
            options["name"] = "x"
        with tempfile.TemporaryDirectory() as folder:
            path = content if isinstance(content, Path) else Path(folder) / "data.csv"
            if path is not content:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
            files = Files([str(path)], Request(kind, **options), owners)
            parts = [readings[~readings.empty] for _, readings in files.readings()]
        frames = [
            pd.DataFrame(
                {"name": [names[id] for id in part.owner], "time": part.time, **part.values}
                | ({} if part.issued_at is None else {"issued_at": part.issued_at})
            )
            for part in parts
        ]
        frames = frames or [pd.DataFrame({"name": [], "time": [], "load": []})]
        frame = pd.concat(frames).sort_values(["name", "time"], ignore_index=True)
        frame.attrs = {"description": "\n".join(files.description()), "skipped": files.faults.count}
        return frame

    return read
