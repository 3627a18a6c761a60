import numpy as np
import pandas as pd
import pytest
import time_machine

import loadahead
from morning import DAY, HOUR
from synthetic import forecast_rows, weather_rows

BLEND = "models = ['blend']\n"


def test_findings_are_ranked_by_severity_and_then_by_load(product, morning):
    near = "limit = 1\nalert_chance = 50"
    morning.configure(
        fine="", small=near, dead="tags = ['coast']", large=near, huge=morning.limit_on_day_3(alert_days=1)
    )
    scales = {"fine": 1, "small": 0.01, "large": 2, "huge": 9}
    morning.run(morning.load("dead", dead=30), *(morning.load(*one) for one in scales.items()))

    assert morning.listed() == [
        ["large", "limit", "act"], ["dead", "load", "act"], ["small", "limit", "act"], ["huge", "limit", "watch"]
    ]  # fmt: skip
    dead = morning.findings().iloc[1]
    assert (dead["rank"], dead.tags, dead.since) == (2, "coast", morning.now - 30 * HOUR)
    assert dead.mw == pytest.approx(morning.load("dead").load.max(), rel=0.1)
    assert "overrule_load" in dead.detail

    product.settings["LOADAHEAD_DATABASE_URL"] = product.run("db", "url", "--reader").strip()
    printed = product.run("attention")
    assert printed.index("large") < printed.index(f"ID {dead.id}") < printed.index("small") < printed.index("huge")
    assert "large" not in product.run("attention", "--tag", "coast")
    assert product.run("attention", "--series", "fine") == "Nothing needs attention.\n"
    assert "Did you mean 'dead'" in product.refuse("attention", "--series", "ded")
    assert loadahead.connect(product.url).attention(series=["dead", "huge"]).series.tolist() == ["dead", "huge"]


def test_a_silent_feed_is_one_finding_from_its_first_day_until_it_is_mended(product, morning):
    morning.configure(a="", b="", c="", own="", fine="", total="sum_of = ['a', 'b']")
    feed = [morning.load(name, silent=10) for name in "abc"]
    morning.run(*feed, morning.load("own", 0.5, silent=70), morning.load("fine"))

    assert morning.listed() == [["", "load", "act"], ["own", "load", "act"]]
    found = morning.findings().iloc[0]
    assert (found.series_count, found.since) == (4, morning.now - 10 * HOUR)
    assert found.mw == pytest.approx(3 * feed[0].load.max(), rel=0.1)
    assert "a, b, c" in found.detail
    touched = product.sql("select series from attention_by_series where id = %s order by 1", int(found.id))
    assert touched.series.tolist() == ["a", "b", "c", "total"]

    query = "select distinct id from loadahead_private.findings(%s) where cause = 'load' and rank < 3"
    assert found.id in product.sql(query, morning.now + DAY).id.tolist()
    product.ingest("load", pd.concat(morning.load(name) for name in "abc"))
    with time_machine.travel((morning.issue + pd.Timedelta(minutes=1)).timestamp()):
        product.run("forecast", "--as-of", "now")
    assert product.sql(query, morning.issue + HOUR / 2).id.tolist() == [
        morning.findings().set_index("series").id["own"]
    ]


def test_two_meters_that_die_together_stay_apart_and_a_total_follows_its_part(morning):
    morning.configure(a="", b="", c="", total="sum_of = ['b', 'c']")
    morning.run(morning.load("a", 3, dead=30), morning.load("b", dead=30), morning.load("c"))
    assert morning.listed() == [["a", "load", "act"], ["b", "load", "act"]]
    assert morning.findings().detail[1].endswith("It also shows in total.")


def test_a_totals_own_meter_is_not_blamed_on_a_part(morning):
    morning.configure(a="", b="", total="sum_of = ['a', 'b']")
    morning.run(morning.load("a", dead=30), morning.load("b"), morning.load("total", 2, dead=50))
    assert morning.listed() == [["total", "load", "act"], ["a", "load", "act"]]


def test_a_dead_station_is_one_finding_with_the_notes_that_it_causes(product, morning):
    uses = "models = ['vanilla']\nstations = ['{}']".format
    morning.configure(a=uses("dead"), b=uses("dead"), c=uses("sound"), total=uses("dead") + "\nsum_of = ['a', 'b']")
    for station, last in (("dead", morning.date(-3)), ("sound", morning.date(1))):
        observed = weather_rows(morning.date(-40), last, station, morning.zone)
        product.ingest("weather", observed[observed.time < morning.now])
        product.ingest("weather-forecast", forecast_rows(morning.date(-5), last, station=station, zone=morning.zone))
    morning.run(*(morning.load(name, days=40) for name in "abc"))

    assert product.value("select count(*) from health where needs_attention") == 9
    [found] = morning.findings().itertuples()
    assert (found.cause, found.severity, found.series_count) == ("weather", "act", 3)
    assert "No weather forecast has arrived for dead" in found.detail
    assert found.mw == pytest.approx(2 * morning.load("a").load.max(), rel=0.1)
    morning.acknowledge(found.id)
    assert product.run("status", "--quiet") == ""


def test_each_late_driver_is_one_finding(product, morning):
    morning.configure(a=f"{BLEND}drivers = ['price']", b=f"{BLEND}drivers = ['price', 'shifts']", c="")
    past = morning.load("a", silent=48)[["time"]]
    for name in ("price", "shifts"):
        product.ingest("drivers", past.assign(driver=name, value=past.time.dt.hour), "--known-ahead", "2d")
    morning.run(*(morning.load(name) for name in "abc"))
    found = morning.findings().query("severity == 'act'")
    assert (found.cause.tolist(), found.series_count.tolist()) == (["driver"] * 2, [2, 1])
    assert ("price" in found.detail[0], "shifts" in found.detail[1]) == (True, True)


def test_a_dead_cron_is_one_finding_although_no_job_has_run(product, morning):
    morning.configure(a="nowcast_models = ['persistence']", b="", ended=f"ends = {morning.date(-2)}")
    product.ingest("load", pd.concat([morning.load("a"), morning.load("b"), morning.load("ended", silent=50)]))
    product.run("run", "--as-of", morning.issue - 3 * DAY)
    product.run("nowcast", "--series", "a", "--as-of", morning.now - 2 * DAY)
    [found] = morning.findings().itertuples()
    assert (found.cause, found.severity, found.series_count) == ("late", "act", 2)
    assert (found.since, "loadahead run" in found.detail) == (
        morning.issue - 2 * DAY - (morning.issue - morning.now),
        True,
    )


def test_a_failed_job_comes_first_until_it_succeeds(product, morning):
    morning.configure(a="limit = 1\nalert_chance = 50")
    morning.run(morning.load("a"))
    product.refuse("ingest", "load", product.folder / "missing.csv")
    assert morning.listed() == [["", "job", "act"], ["a", "limit", "act"]]
    assert "missing.csv" in product.run("attention", "--series", "a")
    product.ingest("load", morning.load("a"))
    assert morning.listed() == [["a", "limit", "act"]]


def test_a_miss_is_open_since_its_first_issue_and_is_shared_when_most_series_have_it(product, morning):
    names = list("abcde")
    morning.configure(**dict.fromkeys(names, ""))
    loads = pd.concat(morning.load(name, days=40) for name in names).reset_index(drop=True)
    # Up and down by turns, which is no step in level.
    erratic = 1 + 0.2 * (loads.time >= morning.now - 2 * DAY) * np.sin((loads.time - morning.now) / HOUR * np.pi / 6)
    product.ingest("load", loads.assign(load=loads.load * erratic))
    for days in (3, 2, 1, 0):
        product.run("run", "--as-of", morning.issue - days * DAY, "--days-ahead", 1)
    [found] = morning.findings().itertuples()
    assert (found.cause, found.series_count, found.since) == ("miss", 5, morning.issue - DAY)
    morning.configure(**dict.fromkeys(names[:4], ""))
    assert morning.findings().series.sort_values().tolist() == names[:4]


def test_one_spike_is_no_finding_but_a_day_of_them_is(product, morning):
    morning.configure(once="", often="")
    once, often = morning.load("once"), morning.load("often")
    once.loc[once.time == morning.now - 3 * HOUR, "load"] *= 3
    often.loc[often.index[-30::2], "load"] *= 3
    morning.run(once, often)
    [found] = morning.findings().itertuples()
    assert (found.series, found.severity, found.since) == ("often", "watch", morning.now - 30 * HOUR)
    assert "12 readings of the last day are flagged" in found.detail


def test_a_newest_reading_that_is_odd_time_after_time_is_watched(product, morning):
    morning.configure(a="nowcast_models = ['persistence']")
    load, listed = morning.load("a"), []
    morning.run(load)
    for hours in (3, 2, 1, 0):
        end = morning.now - hours * HOUR
        is_partial = (load.time == end - HOUR) & (hours < 3)
        product.ingest("load", load.assign(load=load.load.mask(is_partial, 0.5 * load.load)).tail(5))
        product.run("nowcast", "--as-of", end)
        listed.append(morning.findings().query("cause == 'load'").since.tolist())
    assert listed == [[], [], [], [morning.now - 2 * HOUR]]


def test_a_delivery_that_fails_is_one_finding_for_all_its_series(product, morning):
    blocked = product.write("not a folder", "")
    morning.configure(a="", b=f"[deliveries.market]\nseries = ['a', 'b']\npath = '{blocked}/{{series}}.csv'")
    morning.run(morning.load("a"), morning.load("b"))
    product.refuse("deliver")
    [found] = morning.findings().itertuples()
    assert (found.cause, found.severity, found.series_count, "market" in found.detail) == ("delivery", "watch", 2, True)
    later = product.sql("select distinct id, severity from loadahead_private.findings(now() + '2 hours')")
    assert later.values.tolist() == [[found.id, "act"]]
    blocked.unlink()
    blocked.mkdir()
    product.run("deliver")
    assert morning.listed() == []


def test_days_of_a_faulty_meter_do_not_count_as_a_rising_error(product, morning):
    morning.configure(a="", b="", total="sum_of = ['a', 'b']")
    load = morning.load("a", days=45)
    load.loc[load.time.between(morning.now - 130 * HOUR, morning.now - 80 * HOUR), "load"] *= -1
    product.ingest("load", pd.concat([load, morning.load("b", days=45)]))
    for days in (28, 21, 14, 7):
        with time_machine.travel((morning.issue - days * DAY).timestamp()):
            product.run("run", "--days-ahead", 1)
    product.run("run", "--days-ahead", 1)
    assert product.value("select max(mape) from accuracy_published where series = 'a'") > 100
    details = product.sql("select detail from health where check_name = 'accuracy'").detail
    last_week = details.str.extract(r"was ([\d.]+)% in the last week")[0].astype(float)
    assert (last_week < 15).tolist() == [True] * 3
