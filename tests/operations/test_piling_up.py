"""What must not grow as jobs are repeated and the years go by."""

import pandas as pd

from installation import ISSUES, fill, import_history, start
from synthetic import ZONE, load_rows

COUNTS = """
    select
        (select count(*) from load) as readings, (select count(*) from load_revisions) as revisions,
        (select count(*) from weather_forecast) as weather, (select count(*) from forecast) as forecasts,
        (select sum(samples) from accuracy_daily) as scores, (select count(*) from loadahead_private.fit) as fits
"""


def test_repeating_every_job_stores_no_duplicates(product):
    fill(product)
    before = product.sql(COUNTS)
    product.run("prune", "--backtest", "b")
    fill(product)
    assert product.sql(COUNTS).equals(before)


def test_runs_that_overlap_publish_one_forecast(product):
    import_history(product)
    jobs = [start(product, "run", "--as-of", ISSUES[0], "--days-ahead", 1) for _ in range(2)]
    assert [(job.communicate(), job.returncode) for job in jobs] == [(("", ""), 0)] * 2
    assert product.value("select count(*) from forecast where published") == 15 + 24


def rows_touched(product, query):
    def count(node):
        own = (node["Actual Rows"] + node.get("Rows Removed by Filter", 0)) * node["Actual Loops"]
        return own + sum(map(count, node.get("Plans", ())))

    product.sql("analyze")
    return count(product.value(f"explain (analyze, format json) {query}")[0]["Plan"])


def test_reading_the_latest_forecast_does_not_read_the_vintages_that_it_replaced(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\ninterval = '15min'\nmodels = ['seasonal_naive']")
    product.ingest("load", load_rows("2024-01-01", "2024-02-01", "15min"))
    for issue in pd.date_range("2024-01-20", periods=60, freq="h"):
        product.run("forecast", "--as-of", issue)
    hour = "series = 'x' and time >= '2024-01-25 12:00' and time < '2024-01-25 13:00'"
    vintages = product.value(f"select count(*) from forecast where {hour}")
    assert vintages == 4 * 60
    assert rows_touched(product, f"select load, actual from forecast_latest where {hour}") < vintages
