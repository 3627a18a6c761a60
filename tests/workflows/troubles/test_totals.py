import numpy as np
import pytest

from troubles import LOAD, at, configure, date, during, errors, install, issue, replay, restless, rows, total_at, wape

TOTAL = "[series.total]\nsum_of = ['a', 'b']\n"
SCORED = "select count(*) from accuracy_daily where series = 'total' and date < %s"


def nowcasts(product, moment):
    product.run("nowcast", "--as-of", moment)
    return product.sql("select * from nowcast_latest")


@pytest.mark.parametrize("trouble", ["drop-out", "outage"])
def test_a_total_does_not_follow_a_part_that_drops_out_and_says_so(product, trouble):
    lost, marked = 0, ""
    if trouble == "outage":
        lost, marked = (
            0.15 * LOAD,
            f"[series.a]\nspecial_days = [{{ from = {date(0)}, name = 'test', kind = 'outage' }}]\n",
        )
    loads = {"a": (0.25 * LOAD).mask(during(at(0, 5)), lost)[: at(0, 10)], "b": 0.75 * LOAD, "twin": LOAD}
    install(product, loads, f"{marked}{TOTAL}[series.top]\nsum_of = ['total']", 45, "vanilla")
    issue(product, 0, "run")
    now = nowcasts(product, at(0, 11))
    error = errors(now, LOAD)
    assert max(error["total"], error["top"]) < error["twin"] + 1
    assert "readings of a are in doubt, so they were left out of the sum" in now[now.series == "total"].fallback.iloc[0]
    doubted = product.sql(
        "select note from data_quality where series = 'total' and flag = 'part' and time >= %s", at(0, 5)
    )
    assert doubted.note.tolist() == 6 * ["a"]


def test_a_total_waits_for_its_slowest_part_in_a_replay(product):
    jump = np.where(during(at(0, 4)), 1.1, 1)
    more = f"[series.a]\nload_delay = '6h'\n{TOTAL}nowcast_models = ['persistence']"
    install(product, {"a": 0.5 * LOAD * jump, "b": 0.5 * LOAD * jump}, more, 30, "seasonal_naive")
    now = nowcasts(product, at(0, 9))
    assert product.value("select load_until from loadahead_private.run where model = 'persistence'") == at(0, 3)
    assert len(now[now.series == "total"])


@pytest.fixture
def scored(product):
    install(product, {"a": 0.7 * LOAD, "b": 0.3 * LOAD}, TOTAL, 45, "vanilla")
    issue(product, -9, "run")
    assert product.value(SCORED, date(-4)) == 2
    return product


def test_a_total_that_gets_a_new_part_keeps_its_history_and_scores(scored):
    configure(scored, ["a", "b", "new"], TOTAL.replace("'b'", "'b', 'new'"), "models = ['vanilla']")
    scored.ingest("load", rows({"new": 0.04 * LOAD[at(-4) :]}))
    scored.run("score")
    assert scored.value(SCORED, date(-4)) == 2
    assert total_at(scored, at(-8)) == pytest.approx(LOAD[at(-8)])
    assert total_at(scored, at(-2)) == pytest.approx(1.04 * LOAD[at(-2)])
    assert wape(replay(scored, -8, -8, "vanilla", "--series", "total"), LOAD) < 4


def test_a_total_s_own_reading_replaces_the_sum_there_alone_and_can_be_rejected(scored):
    scored.ingest("load", rows({"total": 1.05 * LOAD[[at(0, 8)]]}))
    scored.run("score")
    assert scored.value(SCORED, date(-4)) == 2
    assert [total_at(scored, at(0, hour)) / LOAD[at(0, hour)] for hour in (7, 8, 9)] == pytest.approx([1, 1.05, 1])
    assert scored.value("select overrule_load('total', 'reject', %s)", at(0, 8)) == 1
    assert errors(issue(scored, 0, "run"), LOAD)["total"] < 4


def test_load_that_is_declared_to_move_between_two_parts_leaves_their_total_alone(product):
    moved = 200 * during(at(1))
    loads = {"a": 0.5 * LOAD + moved, "b": 0.5 * LOAD - moved}
    changes = "".join(
        f"[series.{name}]\nchanges = [{{ from = {date(1)}, add = {add} }}]\n"
        for name, add in {"a": 200, "b": -200}.items()
    )
    install(product, loads, changes + TOTAL, 45, "vanilla")
    assert max(errors(issue(product, 0, "run"), loads | {"total": LOAD}).values()) < 5


def test_a_step_in_a_restless_part_is_borne_out_by_the_neighbour_that_lost_the_load(product):
    moved = 0.3 * restless(LOAD) * during(at(0, 10))
    taker = restless(LOAD) + moved
    install(product, {"a": taker, "b": LOAD - moved, "alone": taker}, TOTAL, 70, "vanilla")
    product.run("features")
    shifts = product.sql("select series, time, factor from level_changes where series <> 'b'")
    assert shifts.to_numpy().tolist() == [["a", at(0, 10), pytest.approx(1.3, abs=0.08)]]


@pytest.mark.parametrize("silent_days", [2, 35])
def test_a_total_goes_on_with_an_estimate_for_a_silent_part_and_names_it(product, silent_days):
    loads = {"a": 0.1 * LOAD[: at(-silent_days)], "b": 0.9 * LOAD[: at(0, 8)], "twin": LOAD[: at(0, 8)]}
    install(product, loads, f"{TOTAL}[series.top]\nsum_of = ['total']", 80, "vanilla")
    forecasts = issue(product, 0, "run")
    own = errors(product.sql("select * from forecast_unreconciled where lead_days = 1"), LOAD)
    assert max(own["total"], own["top"]) < errors(forecasts, LOAD)["twin"] + 0.5
    notes = product.sql("select * from forecast_notes where series in ('total', 'top')")
    assert notes[["cause", "severity"]].to_numpy().tolist() == [["load", "watch"]] * 2
    assert notes.detail.str.contains("readings of a are").all()

    product.ingest("load", rows({"a": 0.1 * LOAD[at(-silent_days) : at(1, 8)], "b": 0.9 * LOAD[at(0) : at(1, 8)]}))
    assert issue(product, 1, "run").query("series != 'twin'").fallback.isna().all()


def test_a_part_within_its_delay_is_not_silent(product):
    loads = {"a": 0.1 * LOAD[: at(-2, 8)], "b": 0.9 * LOAD[: at(0, 8)]}
    install(product, loads, f"[series.a]\nload_delay = '2d'\n{TOTAL}", 45, "vanilla")
    assert issue(product, 0, "run").fallback.isna().all()


def test_a_change_that_is_declared_for_a_total_and_for_its_parts_counts_once(product):
    load = LOAD * np.where(during(at(1)), 1.25, 1)
    change = f"changes = [{{ from = {date(1)}, factor = 1.25 }}]\n"
    install(
        product,
        {"a": 0.3 * load, "b": 0.7 * load},
        f"[series.a]\n{change}[series.b]\n{change}{TOTAL}{change}",
        45,
        "vanilla",
    )
    issue(product, 0, "run")
    assert errors(product.sql("select * from forecast_unreconciled where lead_days = 1"), load)["total"] < 4
