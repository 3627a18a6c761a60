"""Totals whose members join and leave."""

import numpy as np
import pandas as pd
import pytest

from loadahead.database.catalog import find_series
from loadahead.issuing.past_errors import PastErrors
from synthetic import weather_rows
from troubles import LOAD, at, configure, date, during, health, install, issue, replay, restless, rows, wape

ESTIMATED = "the load of {} is estimated from few readings or none, so the forecast is less certain"
# A mill works from 6 to 18 on every day, so its shape is not that of the town.
MILL = pd.Series(np.where((LOAD.index.hour >= 6) & (LOAD.index.hour < 18), 1.2, 0.2), LOAD.index) * LOAD.mean()
LOADS = {"town": LOAD, "mill": MILL, "shop": 0.3 * LOAD}
WEEK = ("--weather", "observed", "--days-ahead", 4)


def member(name, first=None, last=None):
    dates = "".join(f", {key} = {date(day)}" for key, day in (("from", first), ("to", last)) if day is not None)
    return f"{{ series = '{name}'{dates} }}"


def total(name, *members):
    return f"[series.{name}]\nsum_of = [{', '.join(one if '{' in one else repr(one) for one in members)}]\n"


def stay(load, first=-999, last=999):
    return load * during(at(first), at(last + 1))


def worst_day(forecast, truth):
    return max(wape(day, truth) for _, day in forecast.groupby(forecast.local_time.dt.date))


def own(product, series="book"):
    """Its newest forecast before reconciling."""
    newest = "issued_at = (select max(issued_at) from forecast_unreconciled)"
    return product.sql(f"select * from forecast_unreconciled where series = %s and {newest} order by time", series)


def published(product):
    table = product.sql("select time, series, load from forecast_latest")
    return table.pivot(index="time", columns="series").load.tz_convert(LOAD.index.tz)


def actual(product, series="book"):
    table = product.sql("select time, load from load where series = %s order by time", series)
    return table.set_index("time").load.tz_convert(LOAD.index.tz)


def fits(product, model):
    query = "select count(*) from loadahead_private.fit f join loadahead_private.series s on s.id = f.series_id"
    return product.value(f"{query} where s.name = 'book' and model = %s", model)


BOOK = total("book", "town", member("mill", 1, 1), member("mill", 4), member("shop", last=2))
TRUTH = LOAD + stay(MILL, 1, 1) + stay(MILL, 4) + stay(0.3 * LOAD, last=2)


def test_each_day_is_forecast_summed_and_scored_with_its_own_members(product):
    install(product, LOADS, BOOK + total("top", "book"), 45, "vanilla")
    product.run("run", "--as-of", at(0, 9), *WEEK)
    assert max(worst_day(own(product, name), TRUTH) for name in ("book", "top")) < 4
    table = published(product)
    days = (table.index.normalize() - at(0)).days
    np.testing.assert_allclose(table.book, table.town + days.isin([1, 4]) * table.mill + (days <= 2) * table.shop)
    np.testing.assert_allclose(table.top, table.book)
    # While the mill is no member, reconciling leaves it alone.
    np.testing.assert_array_equal(table.mill[days == 2], own(product, "mill").load[days == 2])
    np.testing.assert_allclose(actual(product)[at(-2) : at(9)], TRUTH[at(-2) : at(9)])
    scores = product.sql("select mape from accuracy_daily where series = 'book' and lead_days > 0")
    assert len(scores) == 4
    assert scores.mape.max() < 4
    assert product.sql("select * from data_quality where series in ('book', 'top')").empty
    assert product.sql("select * from level_changes").empty


def test_a_change_of_members_misleads_neither_the_ranges_nor_the_notes(product):
    """The mill is announced only on the day on which it joins, after six forecasts for that day have gone out."""
    loads = {"town": LOAD, "mill": MILL * restless(LOAD) / LOAD * 0.1 + 0.9 * MILL}
    others = "".join(f"[series.{name}]\nmodels = ['seasonal_naive']\n" for name in loads)
    twin = total("twin", "town", "mill")
    install(product, loads, others + twin + total("book", "town"), 60)
    for day in range(-3, 0):
        product.run("forecast", "--as-of", at(day, 9), *WEEK)
    configure(product, loads, others + twin + total("book", "town", member("mill", 0)))
    for day in range(3):
        product.run("forecast", "--as-of", at(day, 9), *WEEK)
    said = product.sql("select issued_at, detail from forecast_notes where series = 'book' and issued_at > %s", at(0))
    assert said.to_numpy().tolist() == []
    book, twin = own(product), own(product, "twin")
    assert wape(book, LOAD + loads["mill"]) < wape(twin, LOAD + loads["mill"]) + 0.5
    for lead in (1, 3):
        widths = [(one.p90 - one.p10)[one.lead_days == lead].mean() for one in (book, twin)]
        assert 0.6 < widths[0] / widths[1] < 1.6


def test_a_backtest_and_its_nowcasts_follow_the_members_over_midnight(product):
    install(product, LOADS, BOOK, 45, "vanilla")
    days = replay(product, -1, 4, "vanilla", "--series", "book")
    assert worst_day(days, TRUTH) < 4
    span = ("--from", date(0), "--to", date(2), "--every", "2h", "--series", "book")
    product.run("backtest", "--name", "n", "--model", "adaptive", *span)
    nowcasts = product.sql("select * from forecast where backtest = 'n'")
    assert max(wape(one, TRUTH) for _, one in nowcasts.groupby("issued_at")) < 4
    assert nowcasts.fallback.isna().all()


def test_what_ifs_replacements_and_reruns_have_each_day_s_members(product):
    install(product, LOADS, total("book", "town"), 45, "vanilla")
    product.ingest("weather-forecast", weather_rows(date(0), date(6)).assign(issued_at=at(0, 6)))
    live = ("--as-of", at(0, 9), "--days-ahead", 4)
    product.run("forecast", *live)
    changed = (product.folder / "loadahead.toml").read_text().split("[series.book]")[0] + BOOK
    warning = product.attempt("apply", product.write("loadahead.toml", changed)).stderr
    assert "made for other members. To make it again: loadahead forecast --series book --replace" in warning
    product.run("forecast", *live, "--series", "book", "--replace", "--note", "new members")
    product.run("forecast", *live, "--series", "book", "--temperature-shift", 0.1)
    product.run("score")
    for view in ("forecast_latest", "forecast_what_if", "forecast_hindsight"):
        assert worst_day(product.sql(f"select * from {view} where series = 'book'"), TRUTH) < 4


def test_small_changes_share_a_fit_and_a_large_one_gets_its_own(product):
    small = {f"s{day}": 0.02 * LOAD for day in range(1, 4)}
    joiners = [member(name, day) for day, name in enumerate(small, 1)]
    install(
        product, {"town": LOAD, "mill": MILL} | small, total("book", "town", member("mill", 4), *joiners), 45, "vanilla"
    )
    product.run("forecast", "--as-of", at(0, 9), *WEEK)
    assert fits(product, "vanilla") == 2
    book, town = (own(product, name).set_index("lead_days").load for name in ("book", "town"))
    assert [book[lead].sum() / town[lead].sum() for lead in range(4)] == pytest.approx([1, 1.02, 1.04, 1.06], abs=0.002)


def test_ranges_hold_while_a_fit_serves_a_book_that_has_grown(product):
    books = total("book", "town", member("shop", -8)) + total("twin", "town", "shop")
    install(product, {"town": LOAD, "shop": 0.2 * LOAD}, books, 70)
    forecasts = replay(product, 0, 0, "blend", "--series", "book", "--series", "twin")
    widths = (forecasts.p90 - forecasts.p10).groupby(forecasts.series).mean()
    assert widths.book == pytest.approx(widths.twin, rel=0.2)


def test_a_model_that_is_blended_in_is_not_doubted_for_following_the_members(product):
    install(product, LOADS, f"{BOOK}blend_with = ['vanilla']", 45)
    span = ("--from", date(0), "--to", date(0), "--series", "book")
    product.run("backtest", "--name", "b", "--model", "blend", *span, *WEEK)
    forecast = product.sql("select * from forecast")
    assert worst_day(forecast, TRUTH) < 4
    assert forecast.fallback.isna().all()


def test_reconciling_weighs_a_book_by_the_errors_of_the_members_that_it_will_have(product, connection):
    install(product, LOADS, total("book", "town", member("shop", last=-2), member("mill", 0)), 30, "seasonal_naive")
    for day in range(-5, -1):
        issue(product, day)
    fleet = find_series(connection)
    past = PastErrors(connection, [(series, "seasonal_naive") for series in fleet], at(0, 9))
    book, town, shop = past.of(["book", "town", "shop"], {"book": ["town"]})[-4 * 24 - 9 : -9].T
    assert np.abs(shop).mean() > 1
    np.testing.assert_allclose(book, town, atol=1e-6)


def test_a_member_s_faults_are_not_said_to_be_the_book_s(product):
    spiked = LOAD.mask(LOAD.index == at(-5, 3), 5 * LOAD)
    loads = {"town": stay(spiked, last=-1)[: at(2)], "shop": 0.001 * LOAD}
    install(product, loads, total("book", "town", member("shop", last=5)), 30, "seasonal_naive")
    product.run("features")
    flagged = product.sql("select distinct series, flag from load where flag is not null order by 1, 2")
    assert flagged.to_numpy().tolist() == [["town", "dropout"], ["town", "spike"]]


def test_a_series_that_is_like_a_book_borrows_no_steps_from_it(product):
    new = "[series.new]\nlike = 'book'\nsize = 100\n"
    install(product, {"town": LOAD, "mill": 3 * MILL}, total("book", "town", member("mill", -30, -4)) + new, 45)
    forecast = replay(product, 0, 0, "blend", "--series", "new")
    assert wape(forecast, 100 * LOAD / LOAD[at(-28) : at(0)].mean()) < 8


def test_a_joiner_with_three_days_does_not_cost_the_book_its_history(product):
    loads = {"town": LOAD, "mill": (2 * MILL)[at(-3) : at(0, 8)]}
    install(product, loads, total("book", "town", member("mill", 1)) + "models = ['vanilla']", 45, "seasonal_naive")
    product.run("forecast", "--as-of", at(0, 9), *WEEK)
    book = own(product)
    assert set(book.fallback) == {ESTIMATED.format("mill")}
    assert wape(book[book.lead_days == 1], LOAD + 2 * MILL) < 6


def test_a_joiner_without_readings_counts_by_its_size_or_is_said_to_be_lacking(product):
    joiners = total("book", "town", member("sized", 1), member("twin", 2), member("unknown", 2))
    new = f"[series.sized]\nlike = 'mill'\nsize = {0.5 * MILL.mean()}\n[series.twin]\nlike = 'shop'\n[series.unknown]\n"
    install(product, LOADS, f"{joiners}starts = {date(1)}\n{new}", 45)
    forecast = replay(product, 0, 1, "blend", "--series", "book")
    assert worst_day(forecast, LOAD + 0.5 * MILL + stay(0.3 * LOAD, 2)) < 4
    assert (forecast.p90 - forecast.load).min() > 0.15 * MILL.mean()
    said = product.sql("select severity, detail from forecast_notes where cause = 'load'")
    assert said.severity.tolist() == ["act"]
    assert "the load of unknown is left out, because nothing is known" in said.detail[0]


def test_a_joiner_that_is_like_a_net_load_keeps_its_swings(product):
    net = MILL.mean() - MILL - 10
    book = total("book", "town", member("new", 1))
    install(product, {"town": LOAD, "net": net}, f"{book}[series.new]\nlike = 'net'\nsize = 130\n", 30, "vanilla")
    assert wape(replay(product, 0, 0, "vanilla", "--series", "book"), LOAD + net + 140) < 6


@pytest.mark.parametrize("last", [-10, -50])
def test_a_joiner_may_be_like_a_series_that_has_ended(product, last):
    told = f"[series.old]\nends = {date(last)}\n[series.new]\nlike = 'old'\n"
    install(product, {"town": LOAD, "old": 2 * LOAD[: at(last, 23)]}, told + total("book", "town", "new"), 70)
    forecast = replay(product, 0, 0, "seasonal_naive", "--series", "book")
    assert wape(forecast, 3 * LOAD) < 12
    assert set(forecast.fallback) == {ESTIMATED.format("new")}


def test_a_series_and_its_book_take_a_like_at_its_present_level(product):
    told = f"[series.ref]\nchanges = [{{ from = {date(-3)}, factor = 2 }}]\n[series.new]\nlike = 'ref'\n"
    install(product, {"town": 0.1 * LOAD, "ref": LOAD + stay(LOAD, -3)}, told + total("book", "town", "new"), 30)
    assert wape(replay(product, 0, 0, "blend", "--series", "new"), 2 * LOAD) < 5
    assert wape(replay(product, 0, 0, "vanilla", "--series", "book"), 2.1 * LOAD) < 5


@pytest.mark.parametrize("model", ["blend", "vanilla"])
def test_a_total_of_parts_that_are_all_unread_is_forecast_at_their_size(product, model):
    parts, book = "[series.a]\nsize = 5\n[series.b]\nsize = 10\n", total("book", member("a", last=1), member("b", 3))
    install(product, {"town": LOAD}, parts + book, 30, model)
    product.run("forecast", "--series", "book", "--as-of", at(0, 9), *WEEK)
    assert wape(own(product), (stay(5 * LOAD, last=1) + stay(10 * LOAD, 3)) / LOAD[at(-28) : at(0)].mean()) < 6
    product.run("nowcast", "--series", "book", "--as-of", at(0, 10))
    assert wape(product.sql("select * from nowcast_latest"), 5 * LOAD / LOAD[at(-28) : at(0)].mean()) < 6


def test_a_sum_that_awaits_a_part_s_first_reading_is_not_said_to_fail(product):
    install(product, {"town": LOAD[: at(0)]}, total("book", "town", "new") + "[series.new]\nsize = 5\n", 3)
    product.run("features")
    assert health(product, "book", at(0)).status["load"] == "warning"


@pytest.mark.parametrize("trouble", ["silent", "dead", "long silent"])
def test_a_member_in_trouble_is_estimated_and_named(product, trouble):
    shop = {"silent": 0.3 * LOAD[: at(-3)], "dead": 0.3 * stay(LOAD, last=-3), "long silent": 0.3 * LOAD[: at(-50)]}
    loads = {"town": LOAD, "mill": MILL, "shop": shop[trouble]}
    install(product, loads, total("book", "town", "shop", member("mill", 1)), 80, "vanilla")
    forecast = replay(product, 0, 0, "vanilla", "--series", "book")
    assert wape(forecast, 1.3 * LOAD + MILL) < (6 if trouble == "long silent" else 4)
    assert "readings of shop are in doubt" in forecast.fallback[0]


def test_members_count_at_the_level_that_they_will_have(product):
    loads = {"town": LOAD, "mill": MILL * np.where(during(at(2)), 2, 1), "shop": stay(0.3 * LOAD, last=2)}
    told = f"[series.mill]\nchanges = [{{ from = {date(2)}, factor = 2 }}]\n[series.shop]\nends = {date(2)}\n"
    install(product, loads, told + total("book", "town", "shop", member("mill", 1)), 45, "vanilla")
    product.run("forecast", "--as-of", at(0, 9), *WEEK)
    assert worst_day(own(product), LOAD + stay(loads["mill"], 1) + loads["shop"]) < 4


def test_a_customer_moves_between_books_and_adjustments_follow_it(product):
    books = (
        total("old", member("mill", last=1)) + total("book", "town", member("mill", 2)) + total("top", "old", "book")
    )
    install(product, {"town": LOAD, "mill": MILL}, books, 45, "vanilla")
    product.run("run", "--as-of", at(0, 9), *WEEK)
    before = published(product)
    is_early = before.index < at(2)
    np.testing.assert_allclose(before.old, before.mill * is_early, atol=1e-6)
    np.testing.assert_allclose(before.top, before.town + before.mill)
    np.testing.assert_allclose(actual(product, "old")[at(0) : at(5)], stay(MILL, last=1)[at(0) : at(5)])
    np.testing.assert_allclose(actual(product, "top")[at(0) : at(5)], (LOAD + MILL)[at(0) : at(5)])
    assert product.sql("select * from data_quality where series = 'old'").empty

    span = ("--from", at(0, 9), "--until", at(5), "--note", "test")
    product.run("adjust", "--series", "mill", "--add", 100, *span)
    moved = published(product) - before
    np.testing.assert_allclose(
        moved[["old", "book", "top"]].T, [100 * is_early, 100 * ~is_early, [100] * len(moved)], atol=1e-6
    )
    before = published(product)
    product.run("adjust", "--series", "book", "--factor", 2, *span)
    np.testing.assert_allclose(published(product).mill / before.mill, np.where(is_early, 1, 2))


def test_a_book_with_a_meter_keeps_its_losses_and_takes_a_large_joiner_for_no_fault(product):
    meter = 1.1 * LOAD + stay(10 * MILL, -2)
    loads = {"town": LOAD, "mill": 10 * MILL, "book": meter}
    install(product, loads, total("book", "town", member("mill", -2, 1)) + total("top", "book"), 45, "vanilla")
    product.run("forecast", "--as-of", at(0, 9), *WEEK)
    for name in ("book", "top"):
        forecast = own(product, name)
        assert worst_day(forecast, 1.1 * LOAD + stay(10 * MILL, last=1)) < 4
        assert forecast.fallback.isna().all()


def test_a_date_in_the_past_redoes_the_sums_and_a_renamed_member_keeps_its_dates(product):
    install(product, LOADS, total("book", "town", member("mill", 1)), 20, "seasonal_naive")
    product.run("features")
    book = total("book", "town", member("mill", -5, 3))
    said = product.apply((product.folder / "loadahead.toml").read_text().split("[series.book]")[0] + book)
    assert f"no longer has mill from {date(1)}; now has mill from {date(-5)} to {date(3)}" in said
    product.run("features")
    np.testing.assert_allclose(actual(product), (LOAD + stay(MILL, -5, 3))[at(-20) :])
    product.run("series", "rename", "mill", "works")
    assert "Nothing changed" in product.apply((product.folder / "loadahead.toml").read_text().replace("mill", "works"))
    assert "book has it in its `sum_of`" in product.refuse("series", "delete", "works", "--yes")


def test_a_correction_from_before_a_member_joined_drops_the_book_s_fit(product):
    install(product, LOADS, total("book", "town", member("mill", 1)), 60, "vanilla")
    issue(product, 0)
    assert fits(product, "vanilla")
    product.ingest("load", rows({"mill": 2 * MILL[at(-50) : at(-40)]}))
    product.run("features")
    assert not fits(product, "vanilla")


def test_a_sum_is_in_the_view_once_and_is_provisional_while_a_member_s_reading_is(product):
    loads = {"town": LOAD[: at(2, 23)], "mill": MILL[: at(-1, 23)]}
    install(product, loads, total("book", "town", member("mill", last=0)) + total("top", "book"), 3)
    product.ingest("load", rows({"mill": MILL[at(0) : at(2, 23)]}), "--provisional")
    product.run("features")
    estimated = "select time from load where series = 'top' and provisional and summed order by time"
    assert product.sql(estimated).time.tolist() == list(LOAD[at(0) : at(0, 23)].index)
    product.ingest("load", rows({"mill": MILL[at(0) : at(0, 23)]}))
    product.run("features")
    assert product.sql(estimated).empty
    product.ingest("load", rows({"book": 1.01 * LOAD[[at(1)]]}))
    assert actual(product)[[at(1)]].tolist() == pytest.approx([1.01 * LOAD[at(1)]])


def test_a_series_past_its_end_leaves_the_peak_risk_and_the_report(product):
    ends = f"[series.mill]\nends = {date(-2)}\n[series.shop]\nends = {date(1)}\n"
    install(product, LOADS, ends, 20, "seasonal_naive")
    product.run("run", "--as-of", at(0, 9), *WEEK)
    days = product.sql("select series, max(lead_days) from peak_risk group by 1 order by 1")
    assert days.to_numpy().tolist() == [["shop", 1], ["town", 4]]
    page = product.folder / "report.html"
    product.run("report", "-o", page)
    assert [name for name in LOADS if f">{name}<" in page.read_text()] == ["town", "shop"]
    product.run("report", "-o", page, "--series", "mill")
    assert ">mill<" in page.read_text()
