"""The report as a browser shows it."""

import re
from contextlib import contextmanager
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest

import loadahead
from browsing import causes, cells, check_reads_well, figure, phone, trace, troubles_of
from product import Product
from synthetic import ZONE, forecast_rows, load_rows, weather_rows

PHONE = phone(360)


@pytest.fixture(scope="module")
def live(reader):
    """Written by the reader role, which proves that the report needs only the public views."""
    return written(reader, "live")


def written(product, name, *options):
    path = product.folder / f"{name}.html"
    assert product.run("report", "-o", path, *options) == f"{path}\n"
    return path


@contextmanager
def opened(browser, path, series="", **device):
    """Fails on any console message, script error, dialog or request, and on words that run together.

    The reader is far from the series' zone.
    """
    context = browser.new_context(timezone_id="Pacific/Auckland", offline=True, **device)
    troubles = troubles_of(page := context.new_page())
    page.on("request", lambda request: request.is_navigation_request() or troubles.append(request.url))
    page.goto(f"{path.as_uri()}#{quote(series)}")
    yield page
    check_reads_well(page)
    context.close()
    assert troubles == []


def test_a_series_page_leads_with_the_day_ahead_and_agrees_with_sql(browser, live, filled):
    day = filled.sql(
        "select * from forecast_latest where series = 'city' and local_time::date = '2024-10-27' order by time"
    )
    peak = day.loc[day.load.idxmax()]
    with opened(browser, live, "city") as page:
        assert page.inner_text("#series h1") == "Sunday 27 October 2024"
        assert re.search(r"This forecast is \d+ \w+ old", page.inner_text("#series"))
        assert figure(page, f"Peak at {peak.local_time:%H:%M}") == f"{peak.load:,.0f} MW"
        times, loads = trace(page, "day", "Forecast")
        assert times == day.local_time.dt.strftime("%Y-%m-%d %H:%M").tolist()
        assert (len(loads), loads) == (25, pytest.approx(day.load.tolist(), rel=1e-4))
        drawn = set(page.locator(".chart").evaluate_all("(all) => all.map((chart) => chart.dataset.chart)"))
        assert drawn >= {"week", "nowcast", "temperature", "drivers", "errorByMonth", "coverage", "badDay"}
        raw, calibrated = (trace(page, "temperature", name)[1] for name in ("Raw forecast", "Calibrated"))
        assert np.mean(raw) - np.mean(calibrated) == pytest.approx(2, abs=0.2)
        assert "these figures are from the backtest autumn" in page.inner_text("#series")

        missed = filled.sql(
            "select * from forecast_day_ahead where series = 'city' and local_time::date = '2024-10-25'"
        )
        error, miss = missed.load - missed.actual, page.inner_text("#miss")
        assert miss.startswith("Friday’s miss Fri 25 Oct")
        assert f"{error.abs().mean():.0f} MW ({100 * error.abs().sum() / missed.actual.sum():.1f}%)" in miss
        assert causes(page, "#miss")["Total"] == pytest.approx(error.sum(), abs=0.5)
        assert causes(page, "#miss")["Adjustment"] == pytest.approx((missed.load - missed.model_load).sum(), abs=0.5)
        assert trace(page, "miss", "Actual")[1] == pytest.approx(missed.actual.tolist(), rel=1e-4)
        eve = "select load from forecast_latest where series = 'city' and local_time = %s"
        change = peak.load - filled.value(eve, peak.local_time - pd.Timedelta(days=1))
        assert page.inner_text("#change h2").startswith("Sunday against Saturday")
        assert page.inner_text("#change .headline b") == f"{change:+,.0f} MW".replace("-", "−")


def test_each_days_limits_are_listed_and_drawn_over_their_own_days(browser, live, filled):
    def drawn(chart):
        shapes = page.locator(f"[data-chart={chart}]").evaluate("(chart) => chart.layout.shapes")
        return [(shape["y0"], shape["x0"][5:], shape["x1"][5:]) for shape in shapes if shape.get("yref") != "paper"]

    with opened(browser, live, "city") as page:
        assert drawn("day") == [(1250, "10-27 00:00", "10-27 23:00"), (850, "10-27 00:00", "10-27 23:00")]
        assert drawn("week") == [
            (1250, "10-26 09:00", "10-29 00:00"),
            (1100.5, "10-29 00:00", "10-31 00:00"),
            (1250, "10-31 00:00", "11-02 23:00"),
            (850, "10-27 00:00", "10-29 00:00"),
        ]
        assert "Low limit: 850 MW" in page.inner_text(".figures")
        warnings = " ".join(page.locator("#series > .warns").all_inner_texts())
        assert "likely to pass the limit of 1,100.5 MW on Tue 29 Oct (>99%)" in warnings
        rows = [page.locator("tr", has_text=day).first.inner_text() for day in ("Mon 28 Oct", "Tue 29 Oct")]
        assert [re.findall(r"(\S+) MW", row) for row in rows] == [["1,250", "850"], ["1,100.5"]]
        assert re.search(r">99%\s+1,100.5 MW", rows[1])


def test_the_morning_of_a_fleet_starts_with_what_is_most_urgent(browser, product):
    today = pd.Timestamp.now("UTC").normalize()

    def day(offset):
        return today + pd.Timedelta(days=offset)

    product.apply(
        '[defaults]\ntimezone = "UTC"\nissue_time = "00:00"\nmodels = ["seasonal_naive"]\n'
        "[series.calm]\n[series.known]\n[series.silent]\n"
        f"[series.near]\nlimits = [{{ from = {day(3):%F}, to = {day(3):%F}, high = 500 }}]"
    )
    ends = {"calm": 0, "known": -5, "near": 0, "silent": -3}
    rows = (load_rows(f"{day(-25):%F}", f"{day(end):%F}", series=name, zone="UTC") for name, end in ends.items())
    product.ingest("load", pd.concat(rows))
    for offset in (-2, -1, 0):
        product.run("forecast", "--as-of", day(offset), "--days-ahead", 3)
    product.sql("update loadahead_private.run set late = false, created_at = issued_at")
    product.run("score")
    product.sql("select adjust_forecast('calm', %s, %s, 'a fair', set_to => 1600)", day(1), day(1 + 1 / 24))
    finding = product.value("select id from attention where series = 'known'")
    product.run("acknowledge", finding, "--until", day(2), "--note", "the meter is being changed")
    own = product.sql("select * from forecast_latest where series = 'calm' and lead_days = 1 and time >= %s", day(1))
    own = own.set_index("local_time").model_load.sort_index()

    with opened(browser, written(product, "morning")) as page:
        order = [(row[0], row[1]) for row in cells(page, "#all-series tbody tr")]
        assert order == [("silent", "Act: load"), ("known", "Seen: load"), ("near", ""), ("calm adjusted", "")]
        assert page.locator(".finding:visible a").all_inner_texts() == ["silent"]
        assert "1 acknowledged" in page.inner_text("#attention")
        assert page.inner_text("#overview > .warns").startswith("near: The load is likely to pass the limit of 500 MW")
        bar = page.locator("#all-series td:has(.track)")
        assert page.locator("#all-series th").nth(bar.evaluate("cell => cell.cellIndex")).inner_text() == "Over limit"
        assert f"{day(3):%a} {day(3).day}" in bar.inner_text()
        assert page.inner_text("#misses h2").startswith("Yesterday’s largest misses")
        assert page.inner_text("#changes h2").startswith("Tomorrow against today")
        assert page.locator("#changes a").first.inner_text() == "calm"

        page.select_option("#picker", "near")
        assert figure(page, "Passes the limit") == f">99% on {day(3):%a} {day(3).day} {day(3):%b}"
        page.select_option("#picker", "calm")
        page.wait_for_selector("text=Nothing needs attention")
        peak = page.locator(".figure", has_text="Peak at 00:00").inner_text()
        assert f"Unadjusted at 00:00: {own.iloc[0]:,.0f}" in peak
        assert f"Unadjusted peak: {own.max():,.0f} at {own.idxmax():%H:%M}" in peak

    month = written(product, "month", "--month", f"{day(-1):%Y-%m}", "--series", "calm").read_text("utf-8")
    assert ("Under way" in month, f"1 of {day(-1).day} day" in month) == (today.day > 1, True)


def test_observed_weather_in_a_backtest_is_not_said_of_the_live_forecast(product):
    product.apply(f'[defaults]\ntimezone = "{ZONE}"\nmodels = ["vanilla"]\nstations = ["s"]\n[series.x]\n[series.y]')
    product.ingest("load", load_rows("2024-04-01", "2024-05-20"))
    product.ingest("weather", weather_rows("2024-04-01", "2024-05-20"))
    product.ingest("weather-forecast", forecast_rows("2024-05-19", "2024-05-20"))
    replay = ("--model", "vanilla", "--from", "2024-05-15", "--to", "2024-05-16", "--weather", "observed")
    product.run("backtest", "--name", "past", "--series", "x", "--days-ahead", 1, *replay)
    product.run("forecast", "--series", "x", "--as-of", "2024-05-19T09:00", "--days-ahead", 1)
    overview = (
        written(product, "observed").read_text("utf-8").partition('<div id="overview">')[2].partition("</main>")[0]
    )
    above, _, note = overview.partition('id="from-backtests"')
    assert ("observed" in above.lower(), "%**</td>" in above) == (False, True)
    assert "With two stars, that backtest was given the observed weather" in note


def test_a_month_holds_what_went_out_against_the_model_and_last_week(browser, reader, filled, monkeypatch, tmp_path):
    rows = filled.sql("select * from forecast_day_ahead where series = 'city' and actual is not null order by time")
    readings = filled.sql("select local_time, load from load where series = 'city'").set_index("local_time").load
    rows["naive"] = readings[rows.local_time - pd.Timedelta(days=7)].to_numpy()
    errors = rows[["load", "model_load", "naive"]].sub(rows.actual, axis=0).abs().assign(actual=rows.actual)
    days = errors.groupby(rows.local_time.dt.day).sum()
    shares, worst = 100 * days.sum() / days.actual.sum(), days.load.idxmax()
    monkeypatch.chdir(tmp_path)
    path = loadahead.connect(reader.url).report(month="2024-10")
    assert path == tmp_path / "loadahead-2024-10.html"

    with opened(browser, path, "city") as page:
        assert page.inner_text("#series h1") == "October 2024"
        assert page.inner_text("#series .lead p") == "3 of 31 days scored."
        shown = page.locator("#series .figure .value").all_inner_texts()[:3]
        assert shown == [f"{shares[column]:.2f}%" for column in ("load", "model_load", "naive")]
        change, verdict = 100 * (days.load[25] / days.model_load[25] - 1), page.inner_text("#series .verdict")
        assert f"on 1 day, and left {abs(change):.0f}% {'more' if change > 0 else 'less'} error" in verdict
        assert trace(page, "publishedByDay", "The model alone")[0] == ["2024-10-25"]
        by_day = trace(page, "publishedByDay", "Published forecast")[1]
        assert by_day == pytest.approx(list(100 * days.load / days.actual), rel=1e-3)
        missing, partial, late = page.locator("#series #caveats b").all_inner_texts()
        assert (missing, partial, late) == ("1 to 23 and 27 to 31 Oct", "26 Oct", "24 to 26 Oct")
        assert f" {worst} Oct: off by" in page.locator("#series .worst-day h3").first.inner_text()
        net = (rows.load - rows.actual)[rows.local_time.dt.day == worst].sum()
        assert causes(page, "#series .worst-day >> nth=0")["Total"] == pytest.approx(net, abs=0.5)
        assert len(cells(page, "#by-day tbody tr")) == 31

        widths = "all => all.map(chart => chart.querySelector('svg').clientWidth - chart.clientWidth)"
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator("#series .chart").evaluate_all(widths) == pytest.approx([0] * 4, abs=1)
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        page.set_viewport_size(PHONE["viewport"])
        page.click(".brand")
        page.wait_for_selector("#overview .trace")
        assert page.locator("#all-series a").all_inner_texts() == ["city", filled.hostile, "unmeasured"]
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]


def test_an_adjustment_shows_its_author_its_note_as_text_and_the_models_own_curve(browser, live, filled):
    own = filled.sql("select * from forecast_latest where series = 'city' and local_time::date = '2024-10-27'")
    own = own[own.local_time.dt.hour.between(16, 20)].sort_values("time")
    author = filled.value("select author from adjustments")
    with opened(browser, live, "city") as page:
        assert trace(page, "day", "Unadjusted")[1] == pytest.approx(own.model_load.tolist(), rel=1e-4)
        assert f"{author} adjusted Sun 27 Oct, 17:00 to 20:00: “{filled.hostile}”" in page.inner_text("#series")
        past, coming, withdrawn = page.locator(".adjustment").all_inner_texts()
        assert ("for the model alone" in past, "Withdrawn by" in withdrawn) == (True, True)
        assert all(part in coming for part in ("Times 1.2", filled.hostile, f"by {author}"))


def test_a_total_moves_with_its_part_names_who_made_it_again_and_counts_once_in_a_month(browser, product):
    product.apply(
        f'[defaults]\ntimezone = "{ZONE}"\nmodels = ["seasonal_naive"]\n[series.x]\n[series.y]\n'
        '[series.total]\nsum_of = ["x", "y"]'
    )
    for name in "xy":
        product.ingest("load", load_rows("2024-05-01", "2024-05-20", series=name))
    product.run("run", "--as-of", "2024-05-19T09:00")
    product.run("forecast", "--as-of", "2024-05-19T09:00", "--replace", "--note", "<i>wrong file</i>")
    product.sql("select adjust_forecast('x', '2024-05-20 10:00Z', '2024-05-20 12:00Z', 'a fair', added => 300)")
    with opened(browser, written(product, "total", "--series", "total")) as page:
        assert "moved with an adjustment of one of its parts" in page.inner_text("main")
        assert "“<i>wrong file</i>”" in page.inner_text("main")
        assert len(trace(page, "day", "Unadjusted")[0]) == 4

    for name in "xy":
        product.ingest("load", load_rows("2024-05-20", "2024-05-21", series=name, seed=ord(name)), "--provisional")
    product.run("score")
    parts = product.value("select sum(abs(load - actual)) from forecast_day_ahead where series <> 'total'")
    month = written(product, "month", "--month", "2024-05").read_text("utf-8")
    assert f"{parts:,.0f} MWh of error" in month
    assert re.search(r"Some readings are estimates[^<]*<b>20 May</b> \(3 series\)", month)


def test_similar_days_are_drawn_on_the_hours_of_the_day_ahead(browser, live, filled):
    day = filled.value("select date from similar_days('city', '2024-10-27')")
    load = filled.sql("select load from load where series = 'city' and local_time::date = %s order by time", day).load
    with opened(browser, live, "city") as page:
        name = page.locator("[data-chart=similar]").evaluate("chart => chart.data[0].name")
        times, loads = trace(page, "similar", name)
        assert name.startswith(f"{day.day} {day:%b}")
        assert (times[0], times[-1]) == ("2024-10-27 00:00", "2024-10-27 23:00")
        assert loads == pytest.approx(load.tolist(), rel=1e-4)


def test_the_explanation_stacks_drivers_with_the_other_parts_but_not_the_suns_share(browser, product):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"')
    product.ingest("load", load_rows("2024-03-20", "2024-05-20"))
    product.run("run", "--as-of", "2024-05-19T09:00", "--days-ahead", 1)
    product.sql("update loadahead_private.forecast set drivers = 70, solar = -20")
    added = product.sql("select load - calendar as added from forecast_explanation where lead_days = 1 order by time")
    with opened(browser, written(product, "drivers")) as page:
        bars = page.locator("[data-chart=drivers]").evaluate("c => c.data.filter(t => t.type == 'bar').map(t => t.y)")
        assert np.sum(bars, axis=0) == pytest.approx(added.added, abs=0.05)
        assert set(trace(page, "drivers", "Sun, of weather")[1]) == {-20}
        assert "(of which the sun −20), your drivers for +70, recent load" in page.inner_text("main")


def test_recent_and_coming_changes_in_level_are_mentioned_and_old_ones_are_not(browser, product):
    changes = (
        '[{ from = 2024-03-25, factor = 1.01, name = "old" }, { from = 2024-05-21, add = -12, name = "<b>7</b>" }]'
    )
    product.apply(f'[series.x]\ntimezone = "{ZONE}"\nmodels = ["seasonal_naive"]\nchanges = {changes}')
    load = load_rows("2024-03-01", "2024-05-20")
    product.ingest("load", load.assign(load=load.load.mask(load.time >= "2024-05-13 00:00+02", 2 * load.load)))
    product.run("run", "--as-of", "2024-05-19T09:00")
    with opened(browser, written(product, "changes")) as page:
        found, declared = page.locator("p.notice", has_text="A change in level").all_inner_texts()
        assert re.search(r"found in the readings: \+(9\d|10\d)% from Mon 13 May", found)
        assert "declared (“<b>7</b>”): −12.0 MW from Tue 21 May 2024, 00:00." in declared


def test_a_role_that_may_read_only_the_views_still_gets_a_report(product, new_role):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"\nmodels = ["seasonal_naive"]')
    product.ingest("load", load_rows("2024-05-01", "2024-05-20"))
    product.run("run", "--as-of", "2024-05-19T09:00")
    product.sql("grant usage on schema loadahead to public; grant select on all tables in schema loadahead to public")
    analyst = Product(new_role(product.url), product.folder)
    assert 'id="similar-days"' in written(product, "owner").read_text("utf-8")
    assert 'id="similar-days"' not in written(analyst, "analyst").read_text("utf-8")


def test_several_backtests_each_get_a_page(browser, filled):
    with opened(browser, written(filled, "both", "--backtest", "autumn", "--backtest", "naive"), **PHONE) as page:
        assert page.locator("#all-series a").all_inner_texts() == ["city · autumn", "city · naive"]
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
        for name, model in (("autumn", "blend"), ("naive", "seasonal_naive")):
            page.click(".brand")
            page.click(f"text=city · {name} >> visible=true")
            page.wait_for_selector(f"h2:has-text('Accuracy of {model}')")
    assert "no backtest 'autum'" in filled.refuse("report", "--backtest", "autum", "--backtest", "naive")


def test_the_overview_sorts_filters_and_leads_to_a_series_whose_name_stays_text(browser, live, filled):
    with opened(browser, live) as page:
        names = page.locator("#overview tbody tr:visible a")
        page.get_by_role("button", name="Peak", exact=True).click()
        assert names.all_inner_texts() == ["city", filled.hostile, "unmeasured"]
        page.fill("#filter", "SCRIPT")
        names.click()
        page.wait_for_selector("#series h1")
        text = page.inner_text("#series")
        assert filled.hostile in text
        assert "1 spike" in text
        assert "Load is missing for 5 hours" in text
        peak = 1000 * filled.value("select peak from peak_risk where series = %s and lead_days = 1", filled.hostile)
        assert figure(page, "Peak at") == f"{peak:.0f} kW"
        assert max(trace(page, "day", "Forecast")[1]) == pytest.approx(peak, rel=1e-4)
        page.select_option("#picker", "unmeasured")
        page.wait_for_selector("#series >> text=No load is stored")
        page.click(".brand")
        page.wait_for_selector("#overview")


@pytest.mark.parametrize("series", ["", "city"])
def test_nothing_is_wider_than_a_phone(browser, live, series):
    with opened(browser, live, series, **PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]


def test_a_backtest_report_pools_its_errors_as_the_raw_forecasts_do(browser, filled):
    rows = filled.sql("select * from forecast where backtest = 'autumn' and lead_days = 1")
    errors = (rows.load - rows.actual).abs()
    worst = errors.groupby(rows.local_time.dt.date).sum().idxmax()
    skill = filled.value("select skill from accuracy_by_lead where backtest = 'autumn' and lead_days = 1")
    with opened(browser, written(filled, "autumn", "--backtest", "autumn")) as page:
        assert figure(page, "Mean error") == f"{100 * (errors / rows.actual).mean():.2f}%"
        assert figure(page, "Skill") == f"{skill:.0f}%"
        assert figure(page, "Inside the 80% range") == f"{100 * rows.actual.between(rows.p10, rows.p90).mean():.0f}%"
        first = page.locator(".card", has_text="The worst days").locator(".columns > div").first.inner_text()
        assert first.startswith(f"{worst:%a} {worst.day} {worst:%b %Y}")
        assert "Weather’s share" in first
        assert "2. seasonal_naive" in page.inner_text("main")


def test_a_nowcast_backtest_is_reported_by_minutes_ahead(browser, filled):
    with opened(browser, written(filled, "hours", "--backtest", "hours")) as page:
        assert "Accuracy of persistence, 60 minutes ahead" in page.inner_text("main")
        assert trace(page, "errorByLead", "MAPE")[0] == [60, 120, 180, 240, 300, 360]


def test_each_step_before_the_first_forecast_says_what_to_do_next(browser, product):
    with opened(browser, written(product, "empty")) as page:
        assert "loadahead apply" in page.inner_text("main")
    product.apply(f'[series.x]\ntimezone = "{ZONE}"')
    product.ingest("load", load_rows("2024-03-01", "2024-03-04"))
    with opened(browser, written(product, "unforecast")) as page:
        assert "Run loadahead run" in page.inner_text("main")
        assert len(trace(page, "week", "Actual")[0]) == 72


def test_load_around_zero_is_scored_by_wape(browser, product):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"')
    load = load_rows("2024-03-01", "2024-03-25")
    product.ingest("load", load.assign(load=(load.load - load.load.median()).round()))
    replay = ("--model", "seasonal_naive", "--from", "2024-03-10", "--to", "2024-03-20")
    product.run("backtest", "--name", "net", *replay)
    wape = product.value("select wape from accuracy_by_lead where lead_days = 1")
    with opened(browser, written(product, "net", "--backtest", "net")) as page:
        assert figure(page, "Mean error (WAPE)") == f"{wape:.2f}%"


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (["--backtest", "autum"], "Did you mean 'autumn'?"),
        (["--series", "citi"], "Did you mean 'city'?"),
        (["--backtest", "autumn", "--series", "unmeasured"], "did not replay"),
        (["--month", "2024-13"], "Write it like 2025-06"),
        (["--month", "2024-09"], "The nearest month with scores is 2024-10"),
        (["--month", "2024-10", "--series", "unmeasured"], "No published forecast is scored for October 2024"),
        (["--month", "2024-10", "--backtest", "autumn"], "Give one of the two"),
    ],
)
def test_a_wrong_name_or_month_is_refused_and_writes_nothing(filled, tmp_path, options, advice):
    assert advice in filled.refuse("report", "-o", tmp_path / "report.html", *options)
    assert list(tmp_path.iterdir()) == []
