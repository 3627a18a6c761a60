"""The view `forecast_energy`."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from synthetic import ZONE, load_at, load_rows, times
from written_runs import SHAPE, simulated_scores, write_run

ENERGY = "select * from forecast_energy order by issued_at, period, first_date"


@pytest.mark.parametrize(("step", "correlation"), [("1h", None), ("15min", 0.8), ("1h", -0.1)])
def test_energy_and_its_range_agree_with_a_random_simulation_over_a_clock_change(product, step, correlation):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"\ninterval = "{step}"')
    load = load_at(times("2023-10-25 09:00", "2023-11-02", step))
    half_width = load**2 / 2e4
    write_run(product, load, half_width, correlation and {"correlation": [correlation] * 8})
    found = product.sql(ENERGY)

    scores, leads = simulated_scores(load.index, correlation or 0.27, count=20_000)
    hours = pd.Timedelta(step) / pd.Timedelta("1h")
    periods = np.column_stack([*(leads == lead for lead in range(1, 8)), leads > 0]) * hours
    # A sum of normal errors has its p90 as many deviations out as each of them has.
    reach = (scores @ (periods * half_width.to_numpy()[:, None])).std(axis=0)
    assert found.period.tolist() == ["day"] * 7 + ["week"]
    assert found.lead_days.tolist() == [1, 2, 3, 4, 5, 6, 7, 1]
    assert found.first_date[[0, 7]].tolist() == [date(2023, 10, 26)] * 2
    assert found.energy.tolist() == pytest.approx(load.to_numpy() @ periods)
    assert (found.p10 - found.energy).tolist() == pytest.approx(SHAPE[1] * reach, rel=0.02)
    assert (found.p90 - found.energy).tolist() == pytest.approx(SHAPE[5] * reach, rel=0.02)


def test_only_whole_days_and_whole_weeks_have_a_row(product):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"')
    load = load_at(times("2024-03-04", "2024-03-12"))
    write_run(product, load.drop(pd.Timestamp("2024-03-06 12:00", tz=ZONE)), None)
    found = product.sql(ENERGY)
    assert found.lead_days.tolist() == [0, 1, 3, 4, 5, 6, 7]
    assert found[["p10", "p90"]].isna().all(axis=None)


def test_export_chooses_periods_by_their_first_date(product):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"')
    write_run(product, load_at(times("2024-03-04 09:00", "2024-03-12")), 10)
    lines = product.run("export", "forecast_energy", "--from", "2024-03-05", "--to", "2024-03-06").splitlines()
    periods = [line.split(",")[4:6] for line in lines[1:]]
    assert periods == [["day", "2024-03-05"], ["day", "2024-03-06"], ["week", "2024-03-05"]]


def test_latest_marks_one_row_for_each_day_and_week(product):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"')
    for first, end in (("04 09:00", "12"), ("04 15:00", "12"), ("05 00:00", "13"), ("06 09:00", "08")):
        write_run(product, load_at(times(f"2024-03-{first}", f"2024-03-{end}")), 10)
    latest = product.sql("""
        select period, extract(day from first_date)::integer, to_char(issued_at at time zone %s, 'DD HH24')
        from forecast_energy where latest order by 1, 2
    """, ZONE)  # fmt: skip
    days = [["day", day, "06 09" if day == 7 else "05 00"] for day in range(5, 13)]
    assert latest.values.tolist() == [*days, ["week", 5, "04 15"], ["week", 6, "05 00"]]


def test_totals_add_up_with_adjustments_and_backtests_have_ranges_of_their_own(product):
    product.apply(f"""
        [defaults]
        timezone = "{ZONE}"
        [series.a]
        [series.b]
        [series.all]
        sum_of = ["a", "b"]
    """)
    rows = [load_rows("2024-02-01", "2024-03-21", series=name, seed=ord(name), noise=0.02) for name in "ab"]
    product.ingest("load", pd.concat(rows))
    product.run("forecast", "--as-of", "2024-03-20T09:00", "--days-ahead", 1)
    span = ("--from", "2024-03-20", "--to", "2024-03-20", "--days-ahead", 1)
    product.run("backtest", "--name", "trial", "--series", "all", "--model", "blend", *span)
    query = "select coalesce(backtest, series) as name, energy, p10, p90 from forecast_energy"
    before = product.sql(query).set_index("name").sort_index()
    product.run("adjust", "--series", "a", "--from", "2024-03-21T10:00", "--until", "2024-03-21T14:00", "--add", 50,
                "--note", "a fair")  # fmt: skip
    after = product.sql(query).set_index("name").sort_index()

    assert before.index.tolist() == ["a", "all", "b", "trial"]
    assert before.energy["all"] == pytest.approx(before.energy["a"] + before.energy["b"])
    assert (after - before).to_numpy() == pytest.approx(np.outer([200, 200, 0, 0], [1, 1, 1]), abs=0.01)
    summed = product.value("select sum(p90 - p10) from forecast where backtest = 'trial' and lead_days = 1")
    assert 0.2 < (before.p90["trial"] - before.p10["trial"]) / summed < 0.95
    # The published total keeps what its own forecast measured.
    measured = product.sql(
        "select distinct facts -> 'errors' ->> 'correlation' from loadahead_private.run where published"
    )
    assert measured.notna().all(axis=None)


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("America/Havana", "2023-11-05", 25),  # Midnight comes twice.
        ("America/Havana", "2024-03-10", 23),  # It is skipped.
        ("America/Santiago", "2024-04-06", 25),
        ("America/Nuuk", "2024-03-30", 23),
    ],
)
def test_a_clock_change_at_midnight_counts_for_the_right_day(product, zone, day, hours):
    product.apply(f'[series.x]\ntimezone = "{zone}"')
    first = pd.Timestamp(day) - pd.Timedelta(days=1)
    write_run(product, pd.Series(1.0, times(first, first + pd.Timedelta(days=3), zone=zone)), 0.1)
    assert product.sql(ENERGY).energy.tolist() == [24, hours, 24]
