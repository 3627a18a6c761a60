import pandas as pd
import psycopg
import pytest

import loadahead
from morning import DAY, HOUR

TIGHT = "limit = 500\nalert_chance = 50"


def acknowledged(morning, moment=None):
    query = (
        "select distinct rank, acknowledged_by from loadahead_private.findings(coalesce(%s, now())) where cause = %s"
    )
    return morning.product.sql(query, moment, morning.findings().cause[0]).acknowledged_by.notna().tolist()


def test_an_acknowledged_finding_stays_listed_and_calls_nobody_until_its_time_is_up(product, morning):
    morning.configure(a=TIGHT, b=TIGHT)
    morning.run(morning.load("a", 2), morning.load("b"))
    first, second = morning.findings().id
    product.settings["LOADAHEAD_AUTHOR"] = "night shift"
    assert f"until {morning.date(1)} 00:00 ({morning.zone})" in morning.acknowledge(first, days=1)
    assert (product.attempt("status").exit_code, product.attempt("status", "--series", "a").exit_code) == (1, 0)
    loadahead.connect(product.url).acknowledge(second, until=morning.date(3), note="it's <known>")
    assert "acknowledged" in product.run("status")
    assert "acknowledged by night shift" in product.run("attention")

    midnight = pd.Timestamp(morning.date(1), tz=morning.zone)
    assert morning.findings().acknowledged_until[0] == midnight
    assert sorted(acknowledged(morning, midnight - HOUR)) == [True, True]
    assert sorted(acknowledged(morning, midnight)) == [False, True]
    product.run("acknowledge", second, "--until", "now", "--note", "it cannot wait after all")
    assert product.attempt("status").exit_code == 1
    record = product.sql("select * from acknowledgements order by created_at")
    assert (record.series.tolist(), record.note[1]) == (["a", "b", "b"], "it's <known>")


def test_a_limit_comes_back_when_it_is_passed_by_clearly_more(product, morning):
    morning.configure(a=TIGHT)
    morning.run(morning.load("a"))
    [finding] = morning.findings().id
    morning.acknowledge(finding)
    tomorrow = product.value("select peak from fleet")
    morning.raise_tomorrow("a", 1.03 * morning.peak("a") / tomorrow)
    assert acknowledged(morning) == [True]
    morning.raise_tomorrow("a", 1.15)
    assert (morning.findings().id.tolist(), acknowledged(morning)) == ([finding], [False])
    assert product.attempt("status").exit_code == 1


def test_a_finding_comes_back_when_it_is_to_be_acted_on_or_spreads(product, morning):
    morning.configure(a=morning.limit_on_day_3(alert_days=1))
    morning.run(morning.load("a"))
    morning.acknowledge(morning.findings().id[0])
    morning.configure(a=morning.limit_on_day_3(alert_days=3))
    assert (morning.listed(), acknowledged(morning)) == ([["a", "limit", "act"]], [False])

    morning.configure(a="", b="")
    product.ingest("load", morning.load("b"))
    morning.acknowledge(missing := morning.findings().id[0])
    assert (morning.listed(), acknowledged(morning)) == ([["b", "late", "act"]], [True])
    morning.configure(a="", b="", c="")
    product.ingest("load", morning.load("c"))
    assert (morning.findings().id.tolist(), acknowledged(morning)) == ([missing], [False])
    assert product.value("select count(*) from health where acknowledged_until is not null") == 0


def test_a_trouble_that_ends_and_returns_is_not_covered(product, morning):
    morning.configure(a="")
    morning.run(morning.load("a"))
    for _ in range(2):
        product.refuse("ingest", "load", product.folder / "missing.csv")
        assert acknowledged(morning) == [False]
        morning.acknowledge(morning.findings().id[0])
        product.refuse("ingest", "load", product.folder / "missing.csv")
        assert acknowledged(morning) == [True]
        product.ingest("load", morning.load("a"))


def test_an_acknowledgement_outlasts_the_next_issue_a_new_name_and_a_restore(product, spare, morning):
    morning.configure(a=TIGHT)
    product.ingest("load", morning.load("a"))
    product.run("run", "--as-of", morning.issue - DAY, "--days-ahead", 8)
    [finding] = morning.findings().query("cause == 'limit'").id
    morning.acknowledge(finding)
    product.sql("update loadahead_private.acknowledgement set created_at = created_at - interval '12 hours'")
    product.run("run")
    product.run("series", "rename", "a", "b")
    product.run("db", "backup", product.folder / "all.zip")
    spare.run("db", "restore", product.folder / "all.zip")
    [found] = spare.sql("select * from attention").itertuples()
    assert (found.id, found.series, found.since) == (finding, "b", morning.issue - DAY)
    assert found.acknowledged_by


def test_a_writer_acknowledges_under_its_own_name_and_bad_input_is_refused(product, morning, new_role):
    morning.configure(a="")
    finding = int(morning.findings().id[0])
    assert "No open finding has the ID 7" in product.refuse("acknowledge", 7, "--until", "2100-01-01", "--note", "x")
    assert "a time in the future" in product.refuse("acknowledge", finding, "--until", "2020-01-01", "--note", "x")
    assert "job" not in morning.findings().cause.tolist()
    with psycopg.connect(new_role(product.url), autocommit=True) as desk:
        product.sql(f"grant usage on schema loadahead to {desk.info.user}")
        product.sql(f"grant execute on function acknowledge to {desk.info.user}")
        desk.execute("set loadahead.author = 'someone else'")
        for arguments in ("null, 'x'", "'infinity', 'x'", "now() + '1h', ' '"):
            with pytest.raises(psycopg.errors.InvalidParameterValue):
                desk.execute(f"select loadahead.acknowledge({finding}, {arguments})")
        desk.execute("select loadahead.acknowledge(%s, now() + '1h', 'new')", (finding,))
        assert product.sql("select author from acknowledgements").author.tolist() == [desk.info.user]


@pytest.mark.parametrize("key", ["high", "low"])
def test_a_limit_comes_back_for_another_day_or_side(product, morning, key):
    far = f"{{ from = {morning.date(3)}, to = {morning.date(3)}, high = 1 }}"
    morning.configure(a=f"limits = [{far}]\nalert_chance = 50")
    morning.run(morning.load("a"))
    morning.acknowledge(morning.findings().id[0])
    near = f"{{ from = {morning.date(1)}, to = {morning.date(1)}, {key} = 1100 }}"
    morning.configure(a=f"limits = [{far}, {near}]\nalert_chance = 50")
    assert acknowledged(morning) == [False]


def test_a_miss_comes_back_when_it_doubles(product, morning):
    morning.configure(a="")
    product.ingest("load", morning.erratic(morning.load("a", days=40), 0.16, days=1))
    for days in (2, 1, 0):
        product.run("run", "--as-of", morning.issue - days * DAY, "--days-ahead", 1)
    [found] = morning.findings().itertuples()
    morning.acknowledge(found.id)
    share = product.value("select share from loadahead_private.run_note")
    assert (found.cause, share) == ("miss", pytest.approx(0.1, abs=0.02))
    for times, is_covered in ((1.8, True), (2.2, False)):
        product.sql("update loadahead_private.run set notes = jsonb_set(notes, '{0, 4}', to_jsonb(%s))", times * share)
        assert acknowledged(morning) == [is_covered]


def test_a_limit_comes_back_when_it_is_clearly_more_likely(product, morning):
    morning.configure(a="limit = 5000\nalert_chance = 10")
    morning.run(morning.load("a"))
    chance = "update loadahead_private.limit_risk set days = jsonb_set(days, '{1, limit_chance}', to_jsonb(%s))"
    product.sql(chance, 20)
    morning.acknowledge(morning.findings().id[0])
    for percent, is_covered in ((40, True), (50, False)):
        product.sql(chance, percent)
        assert acknowledged(morning) == [is_covered]


def test_a_small_parts_acknowledged_trouble_hides_no_miss_of_its_total(product, morning):
    morning.configure(large="", small="", total="sum_of = ['large', 'small']")
    total = morning.erratic(morning.load("total", 1.05, days=40), 0.45, days=1)
    parts = morning.load("large", days=40), morning.load("small", 0.001, silent=100, days=40)
    product.ingest("load", pd.concat([*parts, total]))
    for days in (2, 1, 0):
        product.run("run", "--as-of", morning.issue - days * DAY, "--days-ahead", 1)
    morning.acknowledge(morning.findings().set_index("series").id["small"])
    assert (morning.listed()[0], product.attempt("status").exit_code) == (["total", "miss", "act"], 1)
