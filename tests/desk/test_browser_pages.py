"""What a person can do on each page, in Chromium, as a reader and as a writer."""

import io
import re

import pandas as pd
import pytest

from browsing import causes, cells, figure, phone, trace
from desks import HOSTILE, address, drag, preview_of, settle

UNLABELLED = "(fields) => fields.filter((field) => !field.labels.length && !field.ariaLabel).length"


def names(page):
    return page.locator("#all-series td.name > a").all_inner_texts()


def follow(page, locator):
    """Clicks something that leads to another address."""
    before = page.url
    locator.click()
    page.wait_for_url(lambda url: url != before)
    settle(page)


def test_the_morning_lists_findings_by_urgency_and_says_what_has_gone(desk, browser, anyone, fleet, morning):
    findings = morning.findings()
    with desk.opened(browser, anyone) as page:
        listed = page.locator("#attention .finding small").all_inner_texts()
        assert [int(re.match(r"ID (\d+)", text)[1]) for text in listed] == findings.id.tolist()
        assert len(listed) >= 3
        assert page.inner_text(".tile.act").startswith(f"{(findings.severity == 'act').sum()}\n")
        assert "2 of 3" in page.inner_text(".tiles")
        broken, market = page.locator("#deliveries .finding").all_inner_texts()
        assert re.search(r"Sent\s+market, .*2 of 2 series have been sent", market)
        assert re.search(r"(Failing|Retrying)\s+broken, .*feeder10 has not been sent", broken)
        glance = page.locator(".glance", has_text="feeder2")
        assert (
            f"{1000 * fleet.value('select peak from fleet where series = %s', 'feeder2'):.0f} kW peak tomorrow"
            in glance.inner_text()
        )
        assert "Times are on the clock of UTC" in page.inner_text(".as-of")
        assert f"{pd.Timestamp.now(morning.zone):%-d %b %Y}, 1" in page.inner_text("#updated")
        follow(page, page.locator("#attention").get_by_role("link", name=HOSTILE).first)
        assert page.inner_text("h1") == HOSTILE


def test_a_writer_acknowledges_by_keyboard_and_brings_the_finding_back(desk, browser, writer, fleet, morning):
    first = morning.findings().id[0]
    with desk.opened(browser, writer) as page:
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.innerText") == "Acknowledge":
                break
        page.keyboard.press("Enter")
        page.keyboard.press("Tab")
        page.keyboard.type(HOSTILE)
        page.keyboard.press("Enter")
        page.wait_for_selector(f"#said >> text=Finding {first} is acknowledged until")
        [made] = fleet.sql("select id, note, author, until - created_at as length from acknowledgements").itertuples()
        assert (made.id, made.note, made.author, made.length.round("min")) == (
            first,
            HOSTILE,
            writer[0],
            pd.Timedelta(days=1),
        )
        last = page.locator("#attention .finding").last
        assert f"acknowledged by {writer[0]}" in last.inner_text()
        assert last.locator("q").inner_text() == HOSTILE
        last.get_by_role("button", name="Bring back").click()
        page.wait_for_selector("#said >> text=open again")
        assert f"ID {first}" in page.locator("#attention .finding").first.inner_text()
        assert morning.findings().acknowledged_until.isna().all()


def test_the_fleet_is_searched_sorted_and_filtered_and_back_undoes_each(desk, browser, anyone, fleet):
    rows = fleet.sql("select * from fleet").set_index("series")
    with desk.opened(browser, anyone, "/fleet") as page:
        by_urgency = names(page)
        assert by_urgency[0] == rows.finding_rank.idxmin()
        city, small = (page.locator("tr", has_text=name).inner_text() for name in ("city", "feeder2"))
        assert f"{rows.peak['city']:,.0f} MW" in city
        assert re.search(rf"{1000 * rows.peak['feeder2']:.0f} kW.*>99%\s+limit 450 kW", small, re.DOTALL)
        follow(page, page.get_by_role("link", name="Peak", exact=True))
        assert names(page) == rows.peak.sort_values(ascending=False).index.tolist()
        follow(page, page.locator("th").get_by_role("link", name="Series"))
        assert names(page) == [HOSTILE, "city", "feeder2", "feeder10"]
        page.get_by_label("Tag").select_option("coast")
        page.wait_for_url("**/fleet?*tag=coast")
        assert names(page) == ["city", "feeder10"]
        page.get_by_label("Search").press_sequentially("FEED")
        page.wait_for_url("**/fleet?*q=FEED*")
        assert names(page) == ["feeder10"]
        page.reload()
        assert (names(page), page.get_by_label("Search").input_value()) == (["feeder10"], "FEED")
        while "?" in page.url:
            page.go_back()
            settle(page)
        assert (names(page), page.get_by_label("Search").input_value()) == (by_urgency, "")


def test_a_series_shows_its_days_explains_them_and_steps_back_to_earlier_issues(desk, browser, anyone, fleet, morning):
    def day(view, days, condition="true"):
        query = f"select * from {view} where series = 'city' and local_time::date = %s and {condition} order by time"
        return fleet.sql(query, morning.date(days))

    tomorrow, yesterday = day("forecast_latest", 1), day("forecast_day_ahead", -1)
    with desk.opened(browser, anyone, address("/series", name="city")) as page:
        times, loads = trace(page, "day", "Forecast")
        assert times == tomorrow.local_time.dt.strftime("%Y-%m-%d %H:%M").tolist()
        assert loads == pytest.approx(tomorrow.load.tolist(), rel=1e-4)
        assert max(trace(page, "day", "80% range")[1]) == pytest.approx(tomorrow.p90.max(), rel=1e-4)
        assert "Limit" in page.locator("[data-chart=week]").text_content()
        newest = fleet.value("select load from load where series = 'city' order by time desc limit 1")
        assert trace(page, "week", "Actual")[1][-1] == pytest.approx(newest, rel=1e-4)
        nowcast = fleet.sql("select load from nowcast_latest where series = 'city' order by time").load
        assert trace(page, "nowcast", "Nowcast")[1] == pytest.approx(nowcast.tolist(), rel=1e-4)
        assert causes(page, "#miss")["Total"] == pytest.approx((yesterday.load - yesterday.actual).sum(), abs=0.6)
        assert causes(page, "#change")["Total"] == pytest.approx(
            tomorrow.load.sum() - day("forecast_latest", 0).load.sum(), abs=0.6
        )
        nearest = fleet.value("select date from similar_days('city', %s) order by distance limit 1", morning.date(1))
        assert cells(page, "#similar-days tbody tr")[1][0].startswith(f"{nearest:%a %-d %b %Y}")

        issues = fleet.sql(
            "select distinct issued_at from forecast where series = 'city' and kind = 'day-ahead' order by 1"
        )
        previous = day("forecast", 1, f"published and issued_at = '{issues.issued_at.iloc[-2]}'")
        follow(page, page.get_by_role("link", name="The previous issue"))
        assert causes(page, "#change")["Total"] == pytest.approx(tomorrow.load.sum() - previous.load.sum(), abs=0.6)

        for _ in range(2):
            follow(page, page.get_by_role("link", name="Earlier"))
        own = day("forecast", -1, f"published and issued_at = '{issues.issued_at.iloc[-3]}'")
        assert "An earlier issue" in page.inner_text("#issue")
        assert trace(page, "day", "Forecast")[1] == pytest.approx(own.load.tolist(), rel=1e-4)
        assert figure(page, "Peak at") == f"{own.load.max():,.0f} MW"
        page.get_by_text("Download", exact=True).click()
        with page.expect_download() as download:
            page.get_by_role("link", name="This forecast").click()
        saved = pd.read_csv(download.value.path(), parse_dates=["local_time"])
        assert saved[saved.local_time.dt.date == morning.date(-1)].load.tolist() == pytest.approx(own.load.tolist())

        page.get_by_label("Date of the issue").fill(str(morning.date(-3)))
        follow(page, page.locator("#issue").get_by_role("button", name="Show"))
        assert f"{morning.date(-3):%a %-d %b %Y}" in page.inner_text("#issue b")
        for _ in range(3):
            page.go_back()
            settle(page)
        assert "The newest issue" in page.inner_text("#issue")
        assert (
            page.locator("#miss .main-svg").first.bounding_box()["width"]
            < page.locator("#miss").bounding_box()["width"]
        )
        assert trace(page, "day", "Forecast")[1] == loads


def test_a_writer_drags_sees_what_saving_will_give_saves_once_and_withdraws(desk, browser, writer, fleet, morning):
    def tomorrow():
        curve = "select load from forecast_latest where series = 'city' and local_time::date = %s order by time"
        [risk] = fleet.sql("select * from peak_risk where series = 'city' and date = %s", morning.date(1)).itertuples()
        return fleet.sql(curve, morning.date(1)).load, risk

    before, risk_before = tomorrow()
    with desk.opened(browser, writer, address("/adjust", name="city")) as page:
        assert page.get_by_role("button", name="Save adjustment").is_disabled()
        drag(page, "adjustment", 19.5 / 24, 8.5 / 24)
        typed = [page.get_by_label(name, exact=True).input_value() for name in ("From", "Until")]
        assert typed == [f"{morning.date(1)}T08:00", f"{morning.date(1)}T20:00"]
        page.get_by_label("Note").fill("a match")
        page.get_by_label("Amount").fill("30")
        page.wait_for_selector("#effect")
        [[_, peak, _, chance, _]] = cells(page, "#effect tbody tr")
        proposed = trace(page, "adjustment", "If saved")[1]
        assert tomorrow()[0].equals(before)
        assert fleet.value("select count(*) from adjustments") == 1

        page.get_by_role("button", name="Save adjustment").dblclick()
        page.wait_for_selector("#said >> text=is in force")
        after, risk = tomorrow()
        assert (after / before).tolist() == pytest.approx([1] * 8 + [1.3] * 12 + [1] * 4)
        assert proposed == pytest.approx(after[7:21].tolist(), rel=1e-4)
        assert peak == f"{risk_before.peak:,.0f} → {risk.peak:,.0f} MW"
        assert risk.limit_chance > risk_before.limit_chance + 20
        assert chance.endswith(">99%" if risk.limit_chance > 99 else f"{risk.limit_chance:.0f}%")
        assert fleet.sql("select author, note from adjustments order by id").values.tolist()[1:] == [
            [writer[0], "a match"]
        ]
        assert page.get_by_label("Note").input_value() == page.get_by_label("Amount").input_value() == ""

        page.locator(".adjustment", has_text="a match").get_by_text("Withdraw", exact=True).click()
        page.get_by_role("button", name="Withdraw adjustment").click()
        page.wait_for_selector("#said >> text=is withdrawn")
        assert tomorrow()[0].equals(before)
        assert fleet.value("select withdrawn_by from adjustments where note = 'a match'") == writer[0]


def test_a_small_load_is_adjusted_in_kilowatts_on_a_phone_without_scripts(desk, browser, writer, fleet, morning):
    with desk.opened(
        browser, writer, address("/adjust", name="feeder2"), java_script_enabled=False, **phone(390)
    ) as page:
        page.get_by_label("From", exact=True).fill(f"{morning.date(1)}T10:00")
        page.get_by_label("Until").fill(f"{morning.date(1)}T09:00")
        page.get_by_label("How").select_option("add")
        page.get_by_label("Amount").fill("-25")
        page.get_by_role("button", name="Preview").click()
        assert "Let it end after it starts" in page.inner_text("#verdict")
        page.get_by_label("Until").fill(f"{morning.date(1)}T12:00")
        page.get_by_role("button", name="Preview").click()
        page.wait_for_selector("#verdict >> text=−25 kW")
        page.get_by_label("Note").fill("a pump is off")
        page.get_by_role("button", name="Save adjustment").click()
        page.wait_for_selector("#said >> text=is in force")
    [made] = fleet.sql("select * from adjustments where series = 'feeder2'").itertuples()
    assert (made.added, made.starts_at) == (-0.025, pd.Timestamp(f"{morning.date(1)} 10:00", tz=morning.zone))


def test_the_save_button_never_saves_other_figures_than_the_fields_show(desk, browser, writer, morning):
    with desk.opened(browser, writer, preview_of(morning)) as page:
        save = page.get_by_role("button", name="Save adjustment")
        assert save.is_enabled()
        held = []
        page.route("**/adjust?*", lambda route: held.append(route))
        page.get_by_label("Amount").fill("900")
        assert save.is_disabled()
        page.wait_for_selector("main[aria-busy]")
        page.unroute("**/adjust?*")
        page.wait_for_selector("#verdict >> text=Check its size and its unit")
        assert save.is_enabled()


def test_a_draft_moves_to_another_day_and_outlasts_a_withdrawal(desk, browser, writer, fleet, morning):
    morning.raise_tomorrow("city", 1.1)
    with desk.opened(browser, writer, preview_of(morning)) as page:
        page.get_by_label("Note").fill("a match")
        page.get_by_label("Amount").fill("7")
        page.get_by_role("link", name=f"{morning.date(3):%a %-d %b}").click()
        page.wait_for_url(f"**/adjust?*day={morning.date(3)}*")
        page.get_by_text("Withdraw", exact=True).click()
        page.get_by_role("button", name="Withdraw adjustment").click()
        page.wait_for_selector("#said >> text=is withdrawn")
        page.get_by_role("button", name="Save adjustment").click()
        page.wait_for_selector("#said >> text=is in force")
        assert page.inner_text("#curve [aria-current]").startswith(f"{morning.date(3):%a %-d %b}")
    [made] = fleet.sql("select * from adjustments where note = 'a match'").itertuples()
    assert (made.starts_at, made.factor) == (pd.Timestamp(f"{morning.date(3)} 10:00", tz=morning.zone), 1.07)


def test_anyone_sees_whether_an_adjustment_helped(desk, browser, anyone, fleet):
    [made] = fleet.sql("select * from adjustments").itertuples()
    assert made.mae < made.model_mae
    with desk.opened(browser, anyone, address("/adjust", name="city")) as page:
        text = page.inner_text(".adjustment")
        assert all(part in text for part in ("Helped", "+12%", f"{made.mae:.1f} MW, against {made.model_mae:.1f} MW"))


def test_flags_and_shifts_are_on_the_curve(desk, browser, anyone, fleet, morning):
    flagged = fleet.sql("select * from load where series = 'feeder2' and flag is not null order by time")
    [shift] = fleet.sql("select * from level_changes").itertuples()
    with desk.opened(browser, anyone, address("/readings", name="feeder2")) as page:
        times, loads = trace(page, "readings", "Flagged")
        assert (len(times), times) == (2, flagged.local_time.dt.strftime("%Y-%m-%d %H:%M").tolist())
        hovered = page.locator("[data-chart=readings]").evaluate(
            "(chart) => chart.data.at(-1).customdata.filter(Boolean)"
        )
        assert hovered == pytest.approx((1000 * flagged.load).tolist(), rel=1e-4)
        assert 560 < min(loads) <= max(loads) < 1000 < min(hovered), "the spikes must not flatten the curve"
        page.get_by_label("Go to another series").fill("feeder10")
        follow(page, page.get_by_role("button", name="Go", exact=True))
        [rule] = page.locator("[data-chart=readings]").evaluate("(chart) => chart.layout.shapes")
        assert (rule["x0"], rule["label"]["text"]) == (
            f"{shift.local_time:%Y-%m-%d %H:%M}",
            f"Shift: {shift.factor - 1:+.0%} ",
        )
        assert "Detected" in page.inner_text("#shifts")


def test_a_writer_accepts_rejects_and_resets_readings(desk, browser, writer, fleet, morning):
    def verdicts():
        query = "select local_time, flag, note, author from data_quality where series = 'feeder2' order by time"
        return [(f"{row.local_time:%F %H}", *row[2:]) for row in fleet.sql(query).fillna("").itertuples()]

    first, second, third = f"{morning.date(-3)} 20", f"{morning.date(-2)} 10", f"{morning.date(-1)} 06"
    with desk.opened(browser, writer, address("/readings", name="feeder2"), expects_failures=True) as page:
        newer, older = page.locator("#flagged .finding").all()
        newer.get_by_label("Note").fill("a real surge")
        newer.get_by_label("Note").press("Enter")
        older.get_by_role("button", name="Reject").click()
        page.wait_for_selector("#said >> text=1 reading is rejected")
        assert verdicts() == [(first, "rejected", "", writer[0]), (second, "spike", "", "")]
        newer.get_by_role("button", name="Accept").press("Enter")
        page.wait_for_selector("#said >> text=1 reading is accepted")
        page.keyboard.press("Enter")
        settle(page)
        assert verdicts()[1] == (second, "accepted", "a real surge", writer[0])
        settle(page)
        assert trace(page, "readings", "Accepted")[0] == [f"{second}:00"]

        drag(page, "readings", (5 * 24 + 6.5) / 168, (5 * 24 + 8.5) / 168)
        page.locator("[data-key=any-readings]").get_by_role("button", name="Reject").click()
        page.wait_for_selector("#said >> text=3 readings are rejected")
        assert (len(verdicts()), verdicts()[2][:2]) == (5, (third, "rejected"))
        page.locator("#flagged .finding").first.get_by_role("button", name="Remove verdict").click()
        page.wait_for_selector("#said >> text=left to the automatic checks")
        page.get_by_label("First reading").fill(f"{morning.date(-365)}T06:00")
        page.get_by_label("Last reading").fill(f"{morning.date(-1)}T06:00")
        page.locator("[data-key=any-readings]").get_by_role("button", name="Reject").click()
        page.wait_for_selector(".problem >> text=beyond the days on the chart")
        assert len(verdicts()) == 2


def test_accuracy_by_day_month_hour_and_lead_agrees_with_the_forecasts(desk, browser, anyone, fleet, morning):
    def wape(rows, by):
        sums = rows.assign(error=(rows.load - rows.actual).abs()).groupby(by)[["error", "actual"]].sum()
        return pytest.approx((100 * sums.error / sums.actual).tolist(), rel=1e-3)

    def bars(chart):
        return [
            value for value in page.locator(f"[data-chart={chart}]").evaluate("(chart) => chart.data[0].y") if value
        ]

    scored = "series = 'city' and local_time::date between %s and %s and published and kind = 'day-ahead'"
    out, every = (
        fleet.sql(f"select * from {view} where {scored}", morning.date(-2), morning.date(-1))
        for view in ("forecast_day_ahead", "forecast")
    )
    assert (out.load != out.model_load).any()
    with desk.opened(browser, anyone, address("/accuracy", name="city")) as page:
        assert bars("publishedByDay") == wape(out, out.local_time.dt.date)
        assert bars("errorByMonth") == wape(out, out.local_time.dt.to_period("M"))
        assert bars("errorByHour") == wape(out, out.local_time.dt.hour)
        assert bars("errorByLead") == wape(every, "lead_days")
        board = fleet.sql("select * from leaderboard where series = 'city' and lead_days = 1 order by rank")
        shown = [(row[0], row[2]) for row in cells(page, ".leaderboard >> nth=0 >> tbody tr")]
        assert shown == [(f"{row.rank}. {row.model}", f"{row.mae:.1f}") for row in board.itertuples()]
        with page.expect_download() as download:
            page.get_by_role("link", name="Download").click()
        assert len(pd.read_csv(io.BytesIO(download.value.path().read_bytes()))) == 2


def test_a_reader_is_told_what_the_role_lacks_instead_of_being_offered_it(desk, browser, reader):
    with desk.opened(browser, reader) as page:
        for path, function in (
            ("/", "acknowledge"),
            ("/adjust?name=city", "adjust_forecast"),
            ("/readings?name=feeder2", "overrule_load"),
        ):
            page.goto(path)
            assert f"needs the right to call {function}" in page.inner_text("main")
            assert page.locator("main form[method=post]").count() == 0


def test_every_page_fits_a_phone_and_labels_its_fields(desk, browser, writer):
    with desk.opened(browser, writer, "/choose", **phone(390)) as page:
        pages = {"/series": "city", "/adjust": HOSTILE, "/readings": "feeder2", "/accuracy": "city"}
        for path in ("/", "/fleet", *(address(path, name=name) for path, name in pages.items())):
            page.goto(path)
            settle(page)
            assert page.evaluate("document.documentElement.scrollWidth") <= 390, path
            assert page.locator("input:visible, select:visible, textarea:visible").evaluate_all(UNLABELLED) == 0
            assert page.locator(".scrolls").evaluate_all(
                "(all) => all.every((one) => one.scrollWidth <= one.clientWidth)"
            ), path
