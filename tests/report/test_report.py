"""The report as a browser shows it."""

import re
import shutil
from contextlib import contextmanager
from urllib.parse import quote

import numpy as np
import pytest

from product import Product
from synthetic import ZONE, load_rows

QUIET_START = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET_START)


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
    """Fails on any console message, script error, dialog or request. The reader is far from the series' zone."""
    context = browser.new_context(timezone_id="Pacific/Auckland", offline=True, **device)
    page, troubles = context.new_page(), []
    page.on("console", lambda message: troubles.append(message.text))
    page.on("pageerror", troubles.append)
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.is_navigation_request() or troubles.append(request.url))
    page.goto(f"{path.as_uri()}#{quote(series)}")
    yield page
    assert not re.search(r"\b(None|nan|NaN|undefined)\b", page.inner_text("main"))
    assert page.locator(".chart:not(:has(.trace))").count() == 0
    context.close()
    assert troubles == []


def trace(page, chart, name):
    pick = "(chart, name) => { const {x, y} = chart.data.find((trace) => trace.name === name); return [x, y]; }"
    points = zip(*page.locator(f"[data-chart={chart}]").evaluate(pick, name), strict=True)
    return tuple(map(list, zip(*((x, y) for x, y in points if y is not None), strict=True)))


def figure(page, label):
    return page.locator(".figure", has_text=label).locator(".value").inner_text()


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
        rows = [page.locator("tr", has_text=day).first.inner_text() for day in ("Mon 28 Oct", "Tue 29 Oct")]
        assert [re.findall(r"(\S+) MW", row) for row in rows] == [["1,250", "850"], ["1,100.5"]]
        assert re.search(r">99%\s+1,100.5 MW", rows[1])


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


def test_a_total_says_that_it_moved_with_its_part_and_who_made_the_issue_again(browser, product):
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
        page.get_by_role("button", name="Peak, MW").click()
        assert names.all_inner_texts() == ["city", filled.hostile, "unmeasured"]
        page.fill("#filter", "SCRIPT")
        names.click()
        page.wait_for_selector("#series h1")
        text = page.inner_text("#series")
        assert filled.hostile in text
        assert "1 spike" in text
        assert "Load is missing for 5 hours" in text
        assert re.fullmatch(r"0\.\d{3} MW", figure(page, "Peak at"))
        page.select_option("#picker", "unmeasured")
        page.wait_for_selector("text=No load is stored")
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
    ],
)
def test_a_wrong_name_is_refused_and_writes_nothing(filled, tmp_path, options, advice):
    assert advice in filled.refuse("report", "-o", tmp_path / "report.html", *options)
    assert list(tmp_path.iterdir()) == []
