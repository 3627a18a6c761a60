"""Every release leaves a small database in releases/. Never change one: make this release open it."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from loadahead.database.backup import MANIFEST, load_tables
from loadahead.database.connection import open_connection
from snapshots import (
    EVE,
    HORIZON,
    RELEASES,
    SCHEMA_DUMP,
    fingerprint,
    issue_with_every_model,
    reference_server,
    schema_dump,
)
from synthetic import ZONE, load_rows, mape

every_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
FITS = "select id, model, created_at from loadahead_private.fit order by id"


def test_the_committed_schema_dump_is_current(home):
    current = schema_dump(reference_server(home)) == SCHEMA_DUMP.read_text("utf-8")
    assert current, "Run `make schema`, and commit migrations/schema.sql."


# Models whose results were wrong in a release. Its `ewma` smoothed hourly steps as if they were five minutes.
CORRECTED = {"0.1.0": ["ewma"]}
# These releases' fits of `blend` forecast without the members and nudges that it no longer has.
OLDER_BLEND = ("0.1.0", "0.2.0", "0.2.1")
ON_BLEND = ("blend", "adaptive", "ewma")


def check_it_is_whole(product, release):
    for view, stored in json.loads((release / "views.json").read_text()).items():
        columns = stored.pop("columns")
        assert fingerprint(product.url, view, columns, is_fact=bool(stored["digest"])) == stored, view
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
    expected["series"] = expected.get("series", "x")
    forecasts = issue_with_every_model(spare, set(expected.series))
    assert set(forecasts.fallback.dropna()) == set()
    assert spare.sql(FITS).equals(fits)
    assert set(fits.model) == set(expected.model)
    expected = expected[~expected.model.isin(CORRECTED.get(release.name, ()))]
    for (series, model), rows in expected.groupby(["series", "model"]):
        got = forecasts[(forecasts.series == series) & (forecasts.model == model)]
        columns = ["lead_hours", "load", "p10", "p90"]
        rtol = 1e-2 if model in ON_BLEND and release.name in OLDER_BLEND else 1e-4
        np.testing.assert_allclose(got[columns], rows[columns], rtol=rtol, err_msg=model)
        assert mape(got.load, rows.load) < 0.2


@every_release
def test_a_releases_member_names_are_read_and_its_next_refit_works(spare, release):
    spare.run("db", "restore", release / "backup.zip")
    weights = "select member, weight from blend_weights where series = 'x' and lead_days = 1 and issued_at::date = %s"
    before = spare.sql(weights, EVE[:10]).set_index("member").weight
    assert (before.sum(), "joint" in before) == (pytest.approx(1, abs=1e-3), release.name in OLDER_BLEND)
    spare.apply(f"[series.x]\ntimezone = '{ZONE}'\ninterval = '1h'\nholidays = 'DE'\nstations = ['s']")
    spare.ingest("load", load_rows("2024-06-12", "2024-06-27"))
    spare.run("run", "--as-of", "2024-06-26T09:00", *HORIZON)
    newest = spare.sql("select load, actual, fallback from forecast_latest where local_time::date = '2024-06-26'")
    assert spare.value("select max(trained_at)::date::text from trained_models where model = 'blend'") == "2024-06-26"
    assert "stood in" not in str(set(newest.fallback))
    assert mape(newest.load, newest.actual) < 6
