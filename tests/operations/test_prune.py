import pandas as pd
import time_machine

from installation import CONFIGURATION, fill, import_history, view_contents
from synthetic import ZONE, load_rows

KEPT = ["load", "weather", "weather_forecast", "forecast_day_ahead", "forecast_latest", "nowcast_latest"]
ACCURACY = ["accuracy_daily", "accuracy_monthly", "accuracy_by_lead"]


def prune_on(product, day, *options):
    with time_machine.travel(pd.Timestamp(f"{day} 04:14", tz=ZONE).timestamp()):
        return product.run("prune", *options)


def with_nowcasts(product):
    """Every hour across a midnight, so that some runs straddle the cut."""
    fill(product)
    for moment in pd.date_range("2024-03-05 16:00", "2024-03-06 02:00", freq="h"):
        product.run("nowcast", "--as-of", moment)


def test_old_nowcasts_shrink_to_what_was_shown_and_their_scores_stay(product):
    with_nowcasts(product)
    product.run("score")
    before = view_contents(product.url, KEPT + ACCURACY)
    day_ahead = product.value("select count(*) from forecast where kind = 'day-ahead'")
    values = "select count(*) from forecast where kind = 'nowcast'"
    assert prune_on(product, "2024-04-04") == "Deleted nothing.\n"
    assert prune_on(product, "2024-04-05") == "Deleted 17 nowcast values.\n"
    assert product.value(values) == 12 * 6 - 17
    prune_on(product, "2024-04-06")
    assert product.value(values) == len(before["nowcast_latest"])
    assert prune_on(product, "2024-04-06") == "Deleted nothing.\n"
    assert view_contents(product.url, KEPT + ACCURACY) == before
    assert product.value("select count(*) from forecast where kind = 'day-ahead'") == day_ahead

    scores = "select kind, sum(mae) as mae, sum(samples) as samples from accuracy_daily group by 1 order by 1"
    earlier = product.sql(scores)
    product.ingest("load", load_rows("2024-03-05", "2024-03-07", scale=1.1))
    product.run("score")
    assert product.sql(scores).samples.equals(earlier.samples)
    assert ((product.sql(scores).mae - earlier.mae).abs() > 1e-6).tolist() == [True, False]


def test_old_nowcast_errors_shrink_to_each_days_measures_which_stay_as_they_were(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nmodels = ['seasonal_naive']\nnowcast_models = ['persistence']")
    product.ingest("load", load_rows("2024-01-01", "2024-06-20"))
    product.run("run", "--as-of", "2024-01-30T09:00")
    for day in ("01-31", "02-29", "03-01", "06-15"):
        for clock in ("10:00", "11:00", "21:00"):
            product.run("nowcast", "--as-of", f"2024-{day}T{clock}")
    product.run("score")
    history = "select * from {} where kind = 'nowcast' order by {}, lead_minutes"
    queries = [history.format("accuracy_daily", "date"), history.format("accuracy_monthly", "month")]
    before = [product.sql(query) for query in queries]
    # Those of January and February. The last nowcast of February reaches three hours into March.
    assert f"{2 * 3 * 6 - 3} nowcast errors" in prune_on(product, "2024-06-20")
    assert str(product.value("select min(first_date) from accuracy_by_lead where kind = 'nowcast'")) == "2024-03-01"

    day_ahead = "select sum(mae) from accuracy_monthly where kind = 'day-ahead'"
    day_ahead_before = product.value(day_ahead)
    product.ingest("load", load_rows("2024-01-30", "2024-03-03", scale=1.02))
    product.run("score")
    assert product.value(day_ahead) != day_ahead_before
    assert "nowcast error" not in prune_on(product, "2024-06-21")
    for query, rows in zip(queries, before, strict=True):
        pd.testing.assert_frame_equal(product.sql(query), rows)


def test_nowcasts_that_were_never_scored_are_scored_before_they_are_thinned(product):
    with_nowcasts(product)
    product.run("prune")
    assert product.value("select sum(samples) from accuracy_daily where kind = 'nowcast'") == 12 * 6


def test_a_dry_run_says_the_same_and_deletes_nothing(product):
    with_nowcasts(product)
    for options in ((), ("--backtest", "b")):
        before = view_contents(product.url)
        printed = product.run("prune", "--dry-run", *options)
        assert view_contents(product.url) == before
        assert printed.replace("Would delete", "Deleted") == product.run("prune", *options) != "Deleted nothing.\n"


def test_only_the_named_backtest_goes_and_a_wrong_name_drops_none(product):
    fill(product)
    product.run(
        "backtest", "--name", "other", "--model", "seasonal_naive", "--from", "2024-02-01", "--to", "2024-02-01"
    )
    assert "Did you mean 'other'" in product.refuse("prune", "--backtest", "b", "--backtest", "othr")
    assert product.run("prune", "--backtest", "b") == "Deleted 1 backtest, 3 replayed runs.\n"
    for view in ("forecast", "accuracy_daily", "accuracy_monthly"):
        assert product.sql(f"select distinct backtest from {view} where backtest is not null").backtest.tolist() == [
            "other"
        ]
    assert (
        product.value(
            "select count(*) from loadahead_private.forecast where run_id not in (select id from loadahead_private.run)"
        )
        == 0
    )


def test_a_model_stays_while_a_recent_issue_could_use_it(product):
    import_history(product)
    for day in ("01-20", "02-01", "02-10", "02-25", "03-04"):
        product.run("train", "--force", "--as-of", f"2024-{day}T09:00")
    fits = "select to_char(trained_at, 'MM-DD') as day from loadahead_private.fit where model = %s order by 1"
    prune_on(product, "2024-03-05")
    assert product.sql(fits, "vanilla").day.tolist() == ["02-10", "02-25", "03-04"]
    product.apply(CONFIGURATION.replace('"vanilla", ', ""))
    prune_on(product, "2025-03-05")
    assert product.sql(fits, "vanilla").empty
    assert product.sql(fits, "seasonal_naive").day.tolist() == ["03-04"]


def test_warm_ups_and_the_job_log_go_once_they_are_old(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nmodels = ['seasonal_naive']\nnowcast_models = []")
    product.ingest("load", load_rows("2024-01-01", "2024-06-01"))
    for day in ("01-10", "03-01", "05-30"):
        product.run("forecast", "--as-of", f"2024-{day}T09:00")
    product.sql("""
        update loadahead_private.run set purpose = 'warm_up', published = false where issued_at < '2024-05-01';
        update loadahead_private.job_run set started_at = now() - interval '401 days' where job = 'apply';
        insert into loadahead_private.backtest default values
    """)
    assert product.run("prune") == "Deleted 1 warm-up run, 1 unfinished backtest, 1 job record.\n"
    assert product.value("select min(issued_at)::date::text from forecast_warm_up") == "2024-03-01"
