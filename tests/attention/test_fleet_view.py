import pandas as pd
import pytest

from morning import DAY, HOUR

RISKS = "select series, peak, peak_time, load_limit, limit_chance, low_limit, low_limit_chance from {} order by 1"


def test_the_fleet_has_tomorrow_the_recent_error_and_the_top_finding_of_each_active_series(product, morning):
    morning.configure(a="", gone="")
    morning.configure(a="limit = 1\nalert_chance = 50", fine="interval = '30min'", unread="")
    halves = morning.load("fine").set_index("time").load.resample("30min").interpolate().reset_index()
    product.ingest("load", pd.concat([morning.load("a", silent=10), halves.assign(series="fine")]))
    for days in range(6, -1, -1):
        product.run("run", "--series=a", "--series=fine", "--as-of", morning.issue - days * DAY, "--days-ahead", 1)
    morning.raise_tomorrow("fine", 1.1)

    fleet = product.sql("select * from fleet").set_index("series").sort_index()
    assert fleet.index.tolist() == ["a", "fine", "unread"]
    values = product.sql("select * from forecast_day_ahead where series = 'fine'").set_index("local_time")
    tomorrow, scored = values.loc[str(morning.date(1))], values.dropna(subset="actual")
    assert (fleet.date["fine"], fleet.peak_local_time["fine"]) == (morning.date(1), tomorrow.load.idxmax())
    assert fleet.loc["fine", ["peak", "energy"]].tolist() == pytest.approx(
        [tomorrow.load.max(), tomorrow.load.sum() / 2]
    )
    wape = 100 * (scored.model_load - scored.actual).abs().sum() / scored.actual.sum()
    assert fleet.recent_wape["fine"] == pytest.approx(wape, rel=0.03)
    assert fleet.loc["unread", ["date", "peak"]].isna().all()
    assert fleet.loc["unread", "severity"] == "act"

    first = fleet.loc["a"]
    morning.acknowledge(int(first.finding_id))
    second = product.sql("select * from fleet where series = 'a'").iloc[0]
    assert ({first.cause, second.cause}, first.finding_rank < second.finding_rank) == ({"load", "limit"}, True)


def test_stored_limit_chances_follow_all_that_they_rest_on(product, morning):
    def chances():
        fleet = product.sql(RISKS.format("fleet"))
        pd.testing.assert_frame_equal(fleet, product.sql(RISKS.format("peak_risk where lead_days = 1")))
        return fleet.limit_chance.round(3).tolist()

    limit = morning.load("a").load.max()
    morning.configure(a=f"limit = {limit}\nlimit_low = 700", b="", total=f"sum_of = ['a', 'b']\nlimit = {2 * limit}")
    morning.run(morning.load("a"), morning.load("b"))
    seen = [chances()[::2]]
    morning.raise_tomorrow("total", 1.02 * limit / product.value("select peak from fleet where series = 'a'"))
    seen.append(chances()[::2])
    product.run("run")
    morning.configure(a=f"limit = {1.01 * limit}", b="", total=f"sum_of = ['a', 'b']\nlimit = {2.02 * limit}")
    seen.append(chances()[::2])
    product.run("run")
    product.run("adjust", "--withdraw", 1)
    seen.append(chances()[::2])
    assert len(set(map(tuple, seen))) == 4


def test_a_late_reading_over_the_limit_is_found_at_once(product, morning):
    load = morning.load("a")
    morning.configure(a=f"limit = {1.5 * load.load.max()}\nalert_chance = 90")
    morning.run(load)
    assert morning.listed() == []
    product.ingest("load", load[load.time == morning.now - 2 * HOUR].assign(load=1.6 * load.load.max()))
    assert morning.listed()[-1] == ["a", "limit", "act"]


def test_the_fleets_findings_are_read_without_working_out_the_chances_again(product, morning, connection):
    morning.configure(a="limit = 1\nalert_chance = 50")
    morning.run(morning.load("a"))
    with connection.transaction(force_rollback=True):
        connection.execute("alter function limit_days rename to unused")
        connection.execute("create function limit_days(bigint) returns jsonb language sql stable return jsonb '[]'")
        assert connection.execute("select round(limit_chance), cause from loadahead.fleet").fetchall() == [
            (100, "limit")
        ]
