"""Which issues are scored and counted when a forecast is issued more than once."""

import pandas as pd
import pytest

from loadahead.database.connection import open_connection
from loadahead.database.schema import migrating
from scoring import HOUR, VIEWS, assert_measures, backtest, configure, slow_points, vendor
from synthetic import ZONE, load_rows

LOAD = load_rows("2023-05-15", "2023-06-06", noise=0.02)


def issued_at(points, *local_times):
    return points[points.issued_at.isin(pd.to_datetime(local_times).tz_localize(ZONE))]


def assert_counted(product, *local_times):
    product.run("score")
    points = issued_at(slow_points(product, LOAD), *local_times)
    for view, keys in VIEWS.items():
        assert_measures(product, view, points, keys)


@pytest.fixture
def reissued(product):
    configure(product)
    product.ingest("load", LOAD)
    for seed, clock in enumerate(("07:00", "09:00", "23:00")):
        product.ingest("forecast", vendor("2023-05-30", "2023-05-31", clock=clock, seed=seed), "--model", "vendor")
    for seed, clock in enumerate(("07:00", "08:00", "23:00")):
        product.ingest("forecast", vendor("2023-05-31", "2023-06-01", clock=clock, seed=seed), "--model", "vendor")
    return product


def test_the_issue_at_the_issue_time_counts_or_else_the_dates_first(reissued):
    assert_counted(reissued, "2023-05-30 09:00", "2023-05-31 07:00")


def test_accuracy_by_issue_time_shows_every_issue(reissued):
    reissued.run("score")
    points = slow_points(reissued, LOAD)
    points["issue_time"] = points.issued_at.dt.tz_convert(ZONE).dt.strftime("%H:%M")
    view = "(select *, null::integer as lead_minutes from accuracy_by_issue_time) as issues"
    assert_measures(reissued, view, points, ["issue_time"])


def test_an_issue_that_is_caught_up_unseats_a_longer_one_in_the_next_month_too(product):
    configure(product)
    product.ingest("load", LOAD)
    product.run("forecast", "--as-of", "2023-05-28T13:00")
    assert_counted(product, "2023-05-28 13:00")
    product.run("forecast", "--as-of", "2023-05-28T09:00", "--days-ahead", 1)
    assert_counted(product, "2023-05-28 09:00")


def test_only_the_last_nowcast_of_an_interval_is_scored_and_its_lead_counts_from_the_intervals_start(product):
    configure(product)
    product.ingest("load", LOAD)
    for hour in (10, 11):
        product.run("nowcast", "--as-of", f"2023-05-28T{hour}:00", "--steps", 2)
    # The later run becomes the earlier one's re-issue, seven minutes into the same interval.
    product.sql("""
        with moved as (
            update loadahead_private.run
            set issued_at = issued_at - interval '53 min', starts_at = starts_at - interval '1 hour',
                ends_at = ends_at - interval '1 hour'
            where issued_at = '2023-05-28 11:00+02'
            returning id
        )
        update loadahead_private.forecast set time = time - interval '1 hour', load = 500
        where run_id in (table moved)
    """)
    product.run("score")
    actual, start = LOAD.set_index("time").load, pd.Timestamp("2023-05-28 10:00", tz=ZONE)
    leads = product.sql("select lead_minutes, samples, bias from accuracy_by_lead order by 1")
    assert leads.values.tolist() == [[60 + 60 * n, 1, pytest.approx(500 - actual[start + n * HOUR])] for n in (0, 1)]


def test_scores_that_pooled_reissues_before_the_upgrade_are_right_after_it(reissued, spare):
    backtest(reissued, "hours", "persistence", "2023-05-28", "2023-05-28", "--every", "6h", "--steps", 2)
    backtest(reissued, "days", "seasonal_naive", "2023-05-28", "2023-05-29", "--days-ahead", 1)
    reissued.sql("""
        update loadahead_private.run set fallback = 'seasonal_naive stood in; it failed'
        where issued_at in ('2023-05-28 06:00+02', '2023-05-28 09:00+02');
        insert into loadahead_private.change select 'score', 1, '2023-05-01', '2023-07-01'
    """)
    reissued.run("score")
    connection = open_connection(spare.url)
    with migrating(connection) as migrate:
        migrate("0004")
        for table in ("series", "backtest", "run", "score_day", "score_month"):
            name = f"loadahead_private.{table}"
            rows = reissued.value(f"select json_agg(t)::text from {name} t")
            connection.execute(
                f"insert into {name} overriding system value select * from json_populate_recordset(null::{name}, %s)",
                [rows],
            )
        connection.execute("update loadahead_private.score_month set measures.samples = 999 where model = 'vendor'")
    assert spare.sql("select distinct fallback_share from leaderboard order by 1").fallback_share.tolist() == [
        0,
        25,
        50,
    ]
    for view in (*VIEWS, "leaderboard"):
        query = f"select * from {view} order by 2, 4, 6, 7, 8"
        pd.testing.assert_frame_equal(spare.sql(query), reissued.sql(query))
