import pandas as pd
import time_machine

from synthetic import ZONE, load_rows

STORED = """
    select (select sum(length(arrays)) from loadahead_private.fit)
        + (select sum(length(arrays)) from loadahead_private.kept_arrays)
"""


def test_what_refits_keep_is_stored_once_and_goes_with_the_last_of_them(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nnowcast_models = []")
    product.ingest("load", load_rows("2023-09-01", "2024-06-01"))
    for day in ("03-01", "03-15", "03-29"):
        product.run("train", "--as-of", f"2024-{day}T09:00", "--days-ahead", 1)
    assert product.value(STORED) < 0.6 * product.value("select sum(bytes) from trained_models")
    product.run("forecast", "--as-of", "2024-03-30T09:00", "--days-ahead", 1)
    assert {"kernel", "trees"} < set(product.sql("select member from blend_weights").member)

    for day in ("04-30", "05-30"):
        product.run("train", "--force", "--as-of", f"2024-{day}T09:00", "--days-ahead", 1)
    product.run("forecast", "--as-of", "2024-05-31T09:00", "--days-ahead", 1)
    with time_machine.travel(pd.Timestamp("2024-06-01", tz=ZONE).timestamp()):
        product.run("prune")
    assert product.sql("select to_char(trained_at, 'MM-DD') from trained_models order by 1").to_char.tolist() == [
        "04-30",
        "05-30",
    ]
    assert product.value(STORED) == product.value("select sum(bytes) from trained_models")
