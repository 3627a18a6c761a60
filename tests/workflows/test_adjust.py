from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psycopg
import pytest

from installation import is_blocking, view_contents, wait_for
from loadahead.database.connection import open_connection
from product import Product
from synthetic import ZONE, load_rows

VALUES = ["p05", "p10", "p25", "load", "p75", "p90", "p95"]
EVENING = ("--from", "2024-03-21T17:00", "--until", "2024-03-21T20:00")
SPAN = "'2024-03-21 17:00+01', '2024-03-21 20:00+01'"
HIERARCHY = """
[series.a]
[series.b]
[series.c]
[series.ab]
sum_of = ["a", "b"]
[series.bc]
sum_of = ["b", "c"]
[series.all]
sum_of = ["ab", "c"]
"""


def install(product, model="seasonal_naive", series="[series.x]", scales=None):
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\nmodels = ['{model}']\nnowcast_models = ['adaptive']\n{series}")
    scales = scales or {"x": 1}
    rows = [
        load_rows("2024-02-25", "2024-03-23", series=n, scale=s, seed=ord(n), noise=0.02) for n, s in scales.items()
    ]
    product.ingest("load", pd.concat(rows))


def issue(product, as_of="2024-03-20T09:00"):
    product.run("forecast", "--as-of", as_of, "--days-ahead", 1)


def adjust(product, *how, series="x", span=EVENING):
    return product.run("adjust", "--series", series, *span, *how, "--note", "cup final")


def day(product, source="forecast_latest", series="x"):
    """The 21st, by local hour."""
    return product.sql(
        f"select * from {source} where series = %s and local_time::date = '2024-03-21' order by time", series
    )


def evening(product):
    rows = product.sql(
        "select * from forecast_latest where local_time >= '2024-03-21 17:00' and local_time < '2024-03-21 20:00'"
    )
    return rows.pivot(index="time", columns="series", values="load")


def test_each_kind_moves_the_load_and_its_quantiles_in_the_span_and_withdrawing_restores_them(product):
    install(product, "blend")
    issue(product)
    before = day(product)[VALUES]
    inside = before[17:20]
    kinds = {
        ("--factor", 1.05): inside * 1.05,
        ("--add", -40): inside - 40,
        ("--set", 700): inside.sub(inside.load, axis=0) + 700,
        ("--add", -5000): inside.sub(inside.load, axis=0).clip(lower=0),
    }
    for number, (how, moved) in enumerate(kinds.items(), 1):
        adjust(product, *how)
        expected = before.copy()
        expected[17:20] = moved
        for view in ("forecast_latest", "forecast_day_ahead", "forecast_as_of('x', now())"):
            np.testing.assert_allclose(day(product, view)[VALUES], expected, atol=1e-9)
            assert day(product, view).model_load.tolist() == before.load.tolist()
        assert day(product, "forecast")[VALUES].equals(before)
        product.run("adjust", "--withdraw", number)
        assert day(product)[VALUES].equals(before)


def test_overlapping_adjustments_apply_in_the_order_they_were_made_also_after_one_is_withdrawn(product):
    install(product)
    issue(product)
    model = day(product).load
    adjust(product, "--set", 500)
    told = adjust(product, "--factor", 2, span=("--from", "2024-03-21T19:00", "--until", "2024-03-21T21:00"))
    assert "Also in force there: adjustment 1." in told
    adjust(product, "--add", 7, span=("--from", "2024-03-21T17:30", "--until", "2024-03-21T19:30"))
    np.testing.assert_allclose(day(product).load[17:21], [500, 507, 1007, 2 * model[20]])
    product.sql("select withdraw_adjustment(1)")
    np.testing.assert_allclose(day(product).load[17:21], model[17:21] * [1, 1, 2, 2] + [0, 7, 7, 0])


def test_an_adjustment_outlives_later_issues_and_neither_they_nor_nowcasts_learn_from_it(product):
    install(product, "blend", "[series.x]\n[series.twin]")
    product.ingest("load", load_rows("2024-02-25", "2024-03-23", series="twin", seed=ord("x"), noise=0.02))
    assert "No forecast covers that span yet" in adjust(product, "--factor", 1.5)
    for as_of in ("2024-03-20T09:00", "2024-03-21T09:00", "2024-03-22T09:00"):
        product.run("run", "--as-of", as_of, "--days-ahead", 1)
    product.run("nowcast", "--as-of", "2024-03-21T18:00")
    for view in ("forecast_latest", "forecast_day_ahead"):
        ratio = day(product, view).load / day(product, view, "twin").load
        np.testing.assert_allclose(ratio, [1] * 17 + [1.5] * 3 + [1] * 4)
    for query in ("select load, p90 from forecast", "select mae, samples from accuracy_daily"):
        mine, twins = (product.sql(f"{query} where series = %s order by 1", name) for name in ("x", "twin"))
        assert len(mine)
        pd.testing.assert_frame_equal(mine, twins)


def test_forecast_as_of_shows_an_adjustment_from_when_it_was_made_until_it_was_withdrawn(product):
    install(product)
    steps = (
        lambda: issue(product),
        lambda: adjust(product, "--add", 100),
        lambda: issue(product, "2024-03-20T15:00"),
        lambda: adjust(product, "--factor", 2),
        lambda: product.run("adjust", "--withdraw", 1),
        lambda: product.run("forecast", "--replace", "--note", "again"),
        lambda: product.run("adjust", "--withdraw", 2),
    )
    seen = {}
    for step in steps:
        step()
        seen[product.value("select now()")] = day(product)
    assert len({one.load[18] for one in seen.values()}) == 4
    for moment, then in seen.items():
        pd.testing.assert_frame_equal(day(product, f"forecast_as_of('x', '{moment}')"), then)


def test_totals_add_up_whether_a_part_or_a_total_is_adjusted_and_in_the_next_issue(product):
    install(product, series=HIERARCHY, scales={"a": 1, "b": 0.5, "c": -0.2})
    issue(product)
    parts = evening(product)[["a", "b", "c"]]

    def check():
        now = evening(product)
        np.testing.assert_allclose(now[["a", "b", "c"]], parts, atol=1e-9)
        sums = np.column_stack([now.a + now.b, now.b + now.c, now.a + now.b + now.c])
        np.testing.assert_allclose(now[["ab", "bc", "all"]], sums, atol=1e-9)

    adjust(product, "--add", 30, series="b")
    parts["b"] += 30
    check()
    adjust(product, "--factor", 1.1, series="ab")
    parts[["a", "b"]] *= 1.1
    check()
    adjust(product, "--set", 1000, series="all")
    parts += parts.abs().mul((1000 - parts.sum(axis=1)) / parts.abs().sum(axis=1), axis=0)
    check()
    assert set(evening(product)["all"]) == {1000}
    issue(product, "2024-03-20T15:00")
    check()
    adjust(product, "--set", 0, series="ab")
    adjust(product, "--add", 50, series="ab")
    parts[["a", "b"]] = 25.0
    check()


def test_a_total_is_adjusted_in_full_though_a_part_has_no_forecast(product):
    install(product, series="[series.a]\n[series.b]\n[series.x]\nsum_of = ['a', 'b']", scales={"a": 0.5, "x": 1})
    product.refuse("forecast", "--as-of", "2024-03-20T09:00")
    before = evening(product)
    adjust(product, "--add", 100)
    np.testing.assert_allclose(evening(product), before.mul(1 + 100 / before.x, axis=0))


def test_withdrawing_restores_a_part_that_has_since_left_the_total(product):
    parts = "[series.a]\n[series.b]\n[series.c]\n[series.x]\nsum_of = "
    install(product, series=f"{parts}['a', 'b']", scales={"a": 1, "b": 1, "c": 1})
    issue(product)
    before = evening(product)
    adjust(product, "--factor", 1.1)
    install(product, series=f"{parts}['a', 'c']", scales={"a": 1})
    product.run("adjust", "--withdraw", 1)
    assert evening(product).equals(before)


def test_a_load_that_has_been_negative_can_be_lowered_below_zero(product):
    install(product)
    rows = load_rows("2024-02-25", "2024-03-23")
    product.ingest("load", rows.assign(load=rows.load - 1000), "--force")
    issue(product)
    adjust(product, "--add", -500)
    assert (day(product).model_load[17:20] > 0).all()
    np.testing.assert_allclose(day(product).load[17:20], day(product).model_load[17:20] - 500)


def test_peaks_and_exports_show_the_adjusted_forecast(product):
    install(product, series="[series.x]\nlimit = 2000")
    issue(product)
    adjust(product, "--set", 3000, span=("--from", "2024-03-21T03:00", "--until", "2024-03-21T04:00"))
    [peak] = product.sql("select * from forecast_peaks where latest").itertuples()
    assert (peak.peak, peak.peak_local_time.hour) == (3000, 3)
    risk = product.sql("select peak, limit_chance from peak_risk order by date")
    assert (risk.peak[1], risk.limit_chance[0] < 5, risk.limit_chance[1] > 95) == (3000, True, True)
    product.run("export", "forecast_day_ahead", "--output", product.folder / "out.csv")
    assert pd.read_csv(product.folder / "out.csv").load.max() == 3000


def test_the_record_has_author_and_note_and_says_whether_it_helped_for_as_long_as_it_stood(product):
    install(product)
    issue(product)
    product.settings["LOADAHEAD_AUTHOR"] = "night shift"
    note = "=1+1'); <b>100%s</b>\nÜ"
    product.run("adjust", "--series", "x", *EVENING, "--add", 200, "--note", note)
    rows = day(product)[17:20]
    errors = [(rows[column] - rows.actual).abs().mean() for column in ("load", "model_load")]
    product.settings["LOADAHEAD_AUTHOR"] = "day shift"
    issue(product, "2024-03-22T09:00")
    for _ in range(2):
        [record] = product.sql("table adjustments").itertuples()
        assert (record.author, record.note, record.added) == ("night shift", note, 200)
        assert [record.mae, record.model_mae] == pytest.approx(errors)
        product.attempt("adjust", "--withdraw", 1)
    assert record.withdrawn_by == "day shift"
    adjust(product, "--add", 1, span=("--from", "2024-03-22T17:00", "--until", "2024-03-22T20:00"))
    product.run("adjust", "--withdraw", 2)
    assert product.value("select model_mae from adjustments where id = 2") is None


def test_neither_an_adjustment_nor_its_withdrawal_changes_an_interval_that_had_ended(product):
    install(product)
    issue(product)
    adjust(product, "--add", 100, span=("--from", "2024-03-21T06:00", "--until", "2024-03-21T20:00"))
    issue(product, "2024-03-21T12:30")
    said = adjust(product, "--add", 7, span=("--from", "2024-03-21", "--until", "2024-03-21T15:00"))
    assert "The forecast before 2024-03-21 12:00 CET is past" in said
    product.run("adjust", "--withdraw", 1)
    product.run("forecast", "--as-of", "2024-03-20T09:00", "--replace", "--note", "again")
    for view in ("forecast_day_ahead", "forecast_latest"):
        rows = day(product, view)
        np.testing.assert_allclose(rows.load - rows.model_load, [0] * 6 + [100] * 6 + [7] * 3 + [0] * 9, atol=1e-9)
    assert product.value("select model_mae from adjustments where id = 2") == pytest.approx(
        (rows.model_load - rows.actual)[12:15].abs().mean()
    )
    past = ("--from", "2024-03-21T08:00", "--until", "2024-03-21T12:00", "--add", 1, "--note", "n")
    assert "cannot be adjusted afterwards" in product.refuse("adjust", "--series", "x", *past)


def test_where_forecasts_are_going_out_the_clock_says_what_is_past(product):
    now = pd.Timestamp.now("UTC").floor("h")
    product.apply("[series.x]\ntimezone = 'UTC'\nmodels = ['seasonal_naive']")
    product.ingest("load", load_rows(f"{now - pd.Timedelta(days=20):%F}", f"{now:%F}", zone="UTC"))
    product.run("forecast", "--as-of", now - pd.Timedelta(hours=30))
    product.sql("select adjust_forecast('x', now() - interval '1 day', now() + interval '1 day', 'n', added => 5)")
    first = product.value("select min(time) from forecast_latest where load <> model_load")
    assert first == product.value("select date_trunc('hour', created_at) from adjustments")


@pytest.mark.parametrize(
    ("how", "is_questioned"),
    [
        ("--factor=10.2", True),
        ("--add=40000", True),
        ("--factor=0.05", True),
        ("--factor=1.4", False),
        ("--set=0", False),
    ],
)
def test_a_size_far_outside_the_range_of_the_load_is_questioned(product, how, is_questioned):
    install(product)
    issue(product)
    result = product.attempt("adjust", "--series=x", *EVENING, how, "--note=n")
    assert (result.exit_code, "Check its size" in result.stderr) == (0, is_questioned)


def test_a_wrong_span_series_amount_or_id_is_refused_and_changes_nothing(product):
    install(product)
    issue(product)
    adjust(product, "--add", 1)
    product.run("adjust", "--withdraw", 1)
    before = view_contents(product.url, ["adjustments", "forecast_latest"])
    base = ("--series", "x", "--note", "n")
    for words, message in {
        ("--series", "X", *EVENING, "--add", 1, "--note", "n"): "Did you mean 'x'",
        (*base, "--from", "2024-03-21T20:00", "--until", "2024-03-21T17:00", "--add", 1): "is empty",
        (*base, "--from", "2024-03-21T17:10", "--until", "2024-03-21T18:00", "--add", 1): "No interval of x starts",
        (*base, "--from", "2023-03-21", "--until", "2023-03-22", "--add", 1): "Check the date",
        (*base, *EVENING): "exactly one of",
        (*base, *EVENING, "--add", 1, "--set", 1): "exactly one of",
        (*base, *EVENING, "--factor", -1): "neither 0 nor",
        (*base, *EVENING, "--factor", "nan"): "neither 0 nor",
        (*base, *EVENING, "--set", "inf"): "is not a load",
        (*base, *EVENING, "--add", 1, "--series", "x"): "one --series",
        ("--series", "x", *EVENING, "--add", 1): "needs --note",
        ("--series", "x", *EVENING, "--add", 1, "--note", " "): "It is empty",
        ("--withdraw", 1): "already withdrawn",
        ("--withdraw", 9): "no adjustment 9",
        ("--withdraw", 1, "--add", 0): "no other option",
    }.items():
        assert message in product.refuse("adjust", *words), words
    for call in (
        f"'y', {SPAN}, 'n', 2",
        f"'x', {SPAN}, null, 2",
        f"'x', {SPAN}, 'n'",
        "'x', now(), 'infinity', 'n', 2",
        "'x', now(), '20245-06-05', 'n', 2",
        "'x', '0202-03-21', '2024-03-22', 'n', 2",
    ):
        with pytest.raises(psycopg.errors.InvalidParameterValue):
            product.sql(f"select adjust_forecast({call})")
    assert view_contents(product.url, before) == before


def test_a_writer_adjusts_under_its_own_name_and_the_reader_cannot(product, new_role):
    install(product)
    issue(product)
    call = f"select adjust_forecast('x', {SPAN}, 'storm', set_to => 5)"
    reader = Product(product.run("db", "url", "--reader").strip(), product.folder)
    for statement in (call, "select withdraw_adjustment(1)"):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            reader.sql(f"set transaction read write; {statement}")
    writer = Product(new_role(product.url), product.folder)
    role = writer.value("select current_user")
    product.sql(f"grant usage on schema loadahead to {role}; grant execute on function adjust_forecast to {role}")
    writer.sql(f"set loadahead.author = 'someone else'; {call}")
    assert reader.value("select author from adjustments") == role
    assert day(reader).load[17] == day(reader, "forecast_as_of('x', now())").load[17] == 5


@pytest.mark.parametrize("commits", [True, False])
def test_forecasts_go_out_beside_an_open_adjustment_and_get_it_at_its_commit(product, commits):
    install(product, series=HIERARCHY, scales={"a": 1, "b": 2, "c": 3})
    issue(product, "2024-03-20T08:00")
    adjust(product, "--add", 10, series="a")
    adjust(product, "--add", 100, series="b")
    with open_connection(product.url) as desk, desk.transaction(force_rollback=not commits):
        desk.execute(f"select loadahead.adjust_forecast('c', {SPAN}, 'storm', added => 1000)")
        desk.execute("select loadahead.withdraw_adjustment(2)")
        product.settings["PGOPTIONS"] = "-c lock_timeout=5s"
        issue(product)
        product.run("forecast", "--replace", "--note", "again")
        assert desk.execute("show idle_in_transaction_session_timeout").fetchone()[0] == "0"
    rows = day(product, series="all").iloc[17]
    assert rows.issued_at == pd.Timestamp("2024-03-20 09:00", tz=ZONE)
    assert rows.load - rows.model_load == pytest.approx(1010 if commits else 110)


def test_a_part_that_joins_an_adjusted_issue_late_names_the_open_adjustment_and_goes_out_after_it(product):
    series = "[series.a]\n[series.b]\n[series.ab]\nsum_of = ['a', 'b']"
    install(product, series=series, scales={"a": 1})
    product.attempt("forecast", "--as-of", "2024-03-20T09:00", "--days-ahead", 1)
    adjust(product, "--add", 10, series="a")
    product.ingest("load", load_rows("2024-02-25", "2024-03-23", series="b"))
    with open_connection(product.url) as desk, desk.transaction():
        desk.execute(f"select loadahead.adjust_forecast('a', {SPAN}, 'storm', added => 100)")
        product.settings["PGOPTIONS"] = "-c lock_timeout=200ms"
        message = product.refuse("forecast", "--as-of", "2024-03-20T09:00", "--days-ahead", 1)
        assert "holds the adjustments of a and its hierarchy" in message
    issue(product)
    total = day(product, series="ab").iloc[17]
    assert total.load - total.model_load == pytest.approx(110)


def test_an_adjustment_that_is_committed_while_a_forecast_is_being_stored_reaches_it(product, connection):
    install(product)
    with open_connection(product.url) as desk, ThreadPoolExecutor() as pool:
        with connection.transaction():
            connection.execute("lock table current_run in share mode")
            job = pool.submit(issue, product)
            wait_for(lambda: is_blocking(connection))
            made = pool.submit(desk.execute, f"select loadahead.adjust_forecast('x', {SPAN}, 'storm', set_to => 5)")
            wait_for(lambda: made.done() or product.value("select count(*) from pg_locks where not granted") > 1)
        job.result(), made.result()
    assert day(product).load[17] == 5


def test_a_backup_holds_adjustments_and_replaced_forecasts(product, spare):
    install(product)
    issue(product)
    adjust(product, "--add", 10)
    product.run("forecast", "--replace", "--note", "again")
    product.run("db", "backup", product.folder / "b.zip")
    spare.run("db", "restore", product.folder / "b.zip")
    views = view_contents(product.url, ["adjustments", "forecast_replaced", "forecast_latest"])
    assert all(views.values())
    assert view_contents(spare.url, views) == views
    assert "Adjustment 2 " in adjust(spare, "--add", 1)
