import re
import shlex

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


@pytest.mark.parametrize(("key", "load", "words"), [("limit", 1, "limit"), ("limit_low", 9000, "low limit")])
def test_a_limit_is_certain_only_once_the_readings_have_passed_it(morning, key, load, words):
    morning.configure(a=f"{key} = {load}\nalert_chance = 50")
    morning.run(morning.load("a"))
    days = f"{morning.date(0)} (already passed), {morning.date(1)} (over 99% chance)"
    assert f"the {words} of {load} MW on {days}" in morning.findings().detail[0]


def test_todays_limit_is_not_called_passed_while_only_the_forecast_passes_it(product, morning):
    morning.configure(a="limit = 2000\nalert_chance = 50")
    morning.run(morning.load("a"))
    span = "--from", morning.now + 2 * HOUR, "--until", morning.date(1)
    product.run("adjust", "--series", "a", *span, "--factor", 100, "--note", "a new plant")
    assert f"on {morning.date(0)} (over 99% chance)." in morning.findings().detail[0]


def test_the_commands_that_are_suggested_for_the_demo_work_on_the_demo(product, spare, morning, monkeypatch):
    morning.configure(a="", silent="")
    loads = morning.erratic(morning.load("a", days=40), 0.2, days=1), morning.load("silent", silent=10)
    product.ingest("load", pd.concat(loads))
    for days in (2, 1, 0):
        product.run("run", "--as-of", morning.issue - days * DAY)
    assert "--demo" not in product.run("attention")

    # The user's own database is `spare`, which is empty.
    monkeypatch.setattr("loadahead.database.schema.embedded_database", lambda name: product.url)
    printed = spare.run("attention", "--demo")
    assert "`loadahead forecast --as-of" in printed
    assert "They act on your own database" in printed
    finding = morning.findings().id[0]
    values = {"NAME": "a", "ID": finding, "TIME": morning.date(2), "TEXT": "known"}
    for command in ("explain", "acknowledge"):
        [line] = re.findall(f"loadahead ({command} [^`\n]*)", printed)
        spare.run(*(values.get(word, word) for word in shlex.split(line)))
    assert product.sql("select id from acknowledgements").id.tolist() == [finding]

    morning.configure(a="", silent="", never_run="")
    product.ingest("load", morning.load("never_run"))
    assert "They act on your own database" in spare.attempt("status", "--demo").stdout
    assert "They act on your own database" not in product.attempt("status").stdout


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
    assert morning.product.value("select detail from fleet where series = 'total'").startswith("b: ")


def test_many_meters_that_die_together_are_one_finding_and_one_that_died_earlier_is_another(morning):
    morning.configure(**dict.fromkeys("abcdef", ""))
    morning.run(
        *(morning.load(name, dead=hours) for name, hours in zip("abcdef", (30, 30, 31, 32, 34, 40), strict=True))
    )
    assert morning.findings().series_count.tolist() == [5, 1]


def test_the_load_at_stake_is_that_before_the_trouble_and_no_part_counts_twice(product, morning):
    morning.configure(a="", b="", one="sum_of = ['a', 'b']", other="sum_of = ['a', 'b']")
    product.ingest("load", pd.concat([morning.load("a"), morning.load("b")]))
    product.run("features")
    peak = morning.load("a").load.max()
    assert morning.findings().mw.tolist() == [pytest.approx(2 * peak, rel=0.1)]
    morning.configure(off="")
    morning.run(morning.load("off", dead=25 * 24, days=50))
    assert morning.findings().mw.tolist() == [pytest.approx(peak, rel=0.1)]


def test_a_series_without_load_is_one_finding_with_its_failed_job_and_delivery(product, morning):
    delivery = f"[deliveries.market]\nseries = ['none']\npath = '{product.folder}/a.csv'\ndeadline = '13:30'"
    morning.configure(fine="", none=delivery)
    product.ingest("load", morning.load("fine"))
    product.refuse("run")
    query = (
        "select series, cause, count(*) from loadahead_private.findings(now() + '3 hours') group by id, series, cause"
    )
    assert product.sql(query).values.tolist() == [["none", "load", 4]]
    morning.acknowledge(morning.findings().id[0])
    assert product.attempt("status").exit_code == 0


def test_a_failed_run_is_one_finding_with_the_forecasts_that_it_left_missing(product, morning):
    morning.configure(a="", b="")
    product.ingest("load", pd.concat([morning.load("a"), morning.load("b")]))
    product.refuse("run", "--series", "c")
    [found] = morning.findings().itertuples()
    assert (found.cause, found.series_count, found.detail.endswith("It also shows in a, b.")) == ("job", 2, True)


def test_one_feed_that_keeps_failing_is_not_cleared_by_another(product, morning):
    def job_failing(hours):
        query = "select status from loadahead_private.job_health(now() + %s) where check_name = 'job ingest load'"
        return product.value(query, hours * HOUR) == "failing"

    morning.configure(a="")
    for turn in range(3):
        product.sql("update loadahead_private.job_run set started_at = started_at - interval '1 hour'")
        product.refuse("ingest", "load", product.folder / "other.csv")
        product.ingest("load", morning.load("a", days=1))
        assert job_failing(0) == (turn == 2)
    assert (job_failing(1), job_failing(3)) == (True, False)
    morning.load("a", days=1).to_csv(product.folder / "other.csv", index=False)
    product.run("ingest", "load", product.folder / "other.csv")
    assert not job_failing(0)


def test_a_transaction_that_is_left_open_is_a_finding(product, morning, connection):
    morning.configure(a="")
    morning.run(morning.load("a"))
    query = "select cause from loadahead_private.findings(now() + '20 minutes')"
    with connection.transaction():
        connection.execute("select loadahead.delete_load('a', now() - interval '2 hours', now())")
        assert product.sql(query).cause.tolist() == ["database"]


def test_an_adjustment_that_made_a_miss_is_a_finding_until_it_is_taken_back(product, morning):
    morning.configure(a="")
    product.ingest("load", morning.load("a", days=40))
    with time_machine.travel((morning.issue - 2 * DAY).timestamp()):
        product.run("run")
        span = "--from", morning.date(-1), "--until", morning.date(3)
        product.run("adjust", "--series", "a", *span, "--factor", 1.5, "--note", "a fair")
    product.sql("update loadahead_private.adjustment set created_at = created_at - interval '47 hours'")
    product.run("run")
    assert ["a", "adjustment", "act"] in morning.listed()
    product.run("adjust", "--withdraw", 1)
    assert "adjustment" not in morning.findings().cause.tolist()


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
    product.ingest("load", morning.erratic(loads, 0.2, days=2))
    for days in (3, 2, 1, 0):
        product.run("run", "--as-of", morning.issue - days * DAY, "--days-ahead", 1)
    [found] = morning.findings().itertuples()
    assert (found.cause, found.series_count, found.since) == ("miss", 5, morning.issue - DAY)
    morning.configure(**dict.fromkeys(names[:4], ""))
    assert morning.findings().series.sort_values().tolist() == names[:4]


def test_one_spike_is_no_finding_but_a_day_of_them_is(product, morning):
    morning.configure(once="", often="", over="")
    once, often, over = map(morning.load, ("once", "often", "over"))
    over.loc[over.index[-30:-8:2], "load"] *= 3
    once.loc[once.time == morning.now - 3 * HOUR, "load"] *= 3
    often.loc[often.index[-30::2], "load"] *= 3
    morning.run(once, often, over)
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
