"""Every release leaves a small database in releases/. Never change one: make this release open it."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from loadahead.database.backup import MANIFEST, load_tables
from loadahead.database.connection import open_connection
from loadahead.database.embedded import EmbeddedServer
from snapshots import RELEASES, SCHEMA_DUMP, fingerprint, issue_with_every_model, schema_dump

every_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
FITS = "select id, model, created_at from loadahead_private.fit order by id"


def test_the_committed_schema_dump_is_current(shared_home):
    current = schema_dump(EmbeddedServer(shared_home)) == SCHEMA_DUMP.read_text("utf-8")
    assert current, "Run `make schema`, and commit migrations/schema.sql."


# Models whose results were wrong in a release. Its `ewma` smoothed hourly steps as if they were five minutes.
CORRECTED = {"0.1.0": ["ewma"]}


def check_it_is_whole(product, release):
    for view, stored in json.loads((release / "views.json").read_text()).items():
        columns = stored.pop("columns")
        assert fingerprint(product.url, view, columns) == stored, view
        assert list(product.sql(f"table {view} limit 0").columns[: len(columns)]) == [c.strip('"') for c in columns]


@every_release
def test_a_releases_database_upgrades_in_place_under_a_users_view(spare, release):
    with open_connection(spare.url) as connection:
        connection.execute((release / "schema.sql").read_bytes())
    with open_connection(spare.url) as connection, zipfile.ZipFile(release / "backup.zip") as archive:
        connection.execute("insert into alembic_version values (%s)", [json.loads(archive.read(MANIFEST))["revision"]])
        load_tables(connection, archive)
    spare.sql("create view public.mine as select * from forecast_latest")
    spare.run("db", "upgrade")
    check_it_is_whole(spare, release)
    assert spare.value("select count(*) from public.mine") > 0


@every_release
def test_a_releases_backup_restores_and_its_models_forecast_the_same_without_training(spare, release):
    spare.run("db", "restore", release / "backup.zip")
    check_it_is_whole(spare, release)
    fits, expected = spare.sql(FITS), pd.read_csv(release / "forecasts.csv")
    forecasts = issue_with_every_model(spare)
    assert set(forecasts.fallback.dropna()) == set()
    assert spare.sql(FITS).equals(fits)
    assert set(fits.model) == set(expected.model)
    for model, rows in expected[~expected.model.isin(CORRECTED.get(release.name, ()))].groupby("model"):
        got = forecasts[forecasts.model == model]
        np.testing.assert_allclose(got[["lead_hours", "load"]], rows[["lead_hours", "load"]], rtol=1e-4, err_msg=model)
        # The blend's bands come from its track record, which 0.1.0 did not read hour by hour.
        by_hour = (release.name, model) == ("0.1.0", "blend")
        np.testing.assert_allclose(got[["p10", "p90"]], rows[["p10", "p90"]], rtol=1e-2 if by_hour else 1e-4)
