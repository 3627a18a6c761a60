import numpy as np
import pandas as pd
import pytest

from installation import view_contents
from troubles import (
    LOAD,
    at,
    configure,
    date,
    during,
    errors,
    health,
    install,
    issue,
    replay,
    rows,
    total_at,
    wape,
    worst_days,
)


def stepped(factor, start, end=None):
    return LOAD * np.where(during(start, end), factor, 1)


def test_load_that_moved_yesterday_is_forecast_as_well_as_load_that_never_moved(product):
    factors = {"gain": 1.3, "loss": 0.5, "triple": 3}
    loads = {name: stepped(factor, at(0, 2)) for name, factor in factors.items()} | {"twin": LOAD}
    install(product, loads, days=100)
    forecasts = replay(product, 1, 5)
    worst = worst_days(forecasts, loads)
    assert max(worst.values()) < worst["twin"] + 1.5
    note = forecasts[forecasts.series == "gain"].fallback.iloc[0]
    assert "at 2024-05-14 02:00. The forecast assumes that the new level will last" in note
    assert "`changes`" in note
    changes = product.sql("select * from level_changes").set_index("series")
    assert changes.factor.to_dict() == pytest.approx(factors, rel=0.02)
    assert set(zip(changes.time, changes.declared, strict=True)) == {(at(0, 2), False)}
    assert health(product, "loss", at(2)).status["level"] == "warning"
    assert health(product, "twin", at(2)).status["level"] == "ok"


def test_a_step_of_a_few_hours_ago_is_named_as_unsure(product):
    install(product, {"x": stepped(1.4, at(0, 1))[: at(0, 8)]}, model="vanilla")
    assert "too early to tell whether the step will last" in issue(product, 0).fallback[0]
    assert product.sql("select * from level_changes").empty


def test_load_that_moves_back_ends_the_shift(product):
    load = stepped(0.6, at(0, 6), at(9, 6))
    install(product, {"x": load})
    assert wape(replay(product, 11, 13, "vanilla"), load) < 3
    assert product.sql("select time, ends_at from level_changes").to_numpy().tolist() == [[at(0, 6), at(9, 6)]]


def test_a_nowcast_does_not_count_a_shift_twice_when_the_day_ahead_forecast_had_it(product):
    load = stepped(1.5, at(0))
    install(product, {"x": load[: at(3, 11)]}, "[series.x]\nnowcast_models = ['adaptive', 'ewma']", model="vanilla")
    issue(product, 3, "run")
    product.run("nowcast", "--as-of", at(3, 12))
    for _, nowcast in product.sql("select * from forecast where kind = 'nowcast'").groupby("model"):
        assert wape(nowcast, load) < 3


def test_a_declared_step_inside_the_day_ahead_forecast_reaches_the_nowcast_once(product):
    load = stepped(1.5, at(0, 14))
    more = f"[series.x]\nnowcast_models = ['ewma']\nchanges = [{{ from = {date(0)}T14:00:00, factor = 1.5 }}]"
    install(product, {"x": load[: at(0, 11)]}, more, model="vanilla")
    issue(product, 0, "run")
    product.run("nowcast", "--as-of", at(0, 12))
    assert wape(product.sql("select * from nowcast_latest"), load) < 3


@pytest.mark.parametrize(
    ("declared", "load"),
    [
        (f"from = {date(1)}T06:00:00, factor = 1.25", stepped(1.25, at(1, 6))),
        (f"from = {date(1)}, to = {date(3)}, add = -300", LOAD - 300 * during(at(1), at(4))),
    ],
    ids=["a factor", "megawatts for three days"],
)
def test_a_declared_step_is_right_from_its_first_hour_and_is_not_counted_twice(product, declared, load):
    loads = {"x": load, "twin": LOAD}
    install(product, loads, f"[series.x]\nchanges = [{{ {declared}, name = 'works' }}]")
    forecasts = replay(product, 0, 7, "vanilla")
    worst = worst_days(forecasts, loads)
    assert worst["x"] < 1.5 * worst["twin"]
    assert forecasts.fallback.isna().all()
    assert product.sql("select name, declared from level_changes").to_numpy().tolist() == [["works", True]]


def test_a_declared_step_without_a_size_is_measured_even_if_too_small_to_be_detected(product):
    install(
        product,
        dict.fromkeys(["told", "untold"], stepped(1.08, at(0))),
        f"[series.told]\nchanges = [{{ from = {date(0)} }}]",
    )
    product.run("features")
    [change] = product.sql("select * from level_changes").itertuples()
    assert (change.series, change.declared, change.factor) == ("told", True, pytest.approx(1.08, abs=0.015))


def test_a_factor_of_one_overrules_a_detected_shift(product):
    install(product, {"x": stepped(1.4, at(0))})
    product.run("features")
    assert product.value("select factor from level_changes") > 1.3
    configure(product, [], f"[series.x]\nchanges = [{{ from = {date(0)}, factor = 1 }}]")
    product.run("features")
    assert product.sql("select factor, declared from level_changes").to_numpy().tolist() == [[1, True]]


def test_a_series_is_zero_after_its_last_day_and_its_total_goes_on_without_it(product):
    loads = {"old": 0.25 * LOAD[: at(0, 23)], "other": 0.75 * LOAD}
    more = f"[series.old]\nends = {date(0)}\n[series.total]\nsum_of = ['old', 'other']"
    install(product, loads, more, model="vanilla")
    for day in (0, 5):
        forecasts = issue(product, day, "run")
        assert (forecasts[forecasts.series == "old"].load == 0).all()
        assert errors(forecasts, 0.75 * LOAD)["total"] < 4
    assert total_at(product, at(3)) == pytest.approx(0.75 * LOAD[at(3)])
    assert product.sql("select * from health where series = 'old' and status <> 'ok'").empty


def test_readings_before_starts_are_ignored(product):
    loads = {"x": LOAD.where(during(at(-40)), 300), "twin": LOAD[at(-40) :]}
    install(product, loads, f"[series.x]\nstarts = {date(-40)}", model="vanilla")
    by_series = issue(product, 0).groupby("series").load
    np.testing.assert_allclose(by_series.get_group("x"), by_series.get_group("twin"), rtol=1e-6)


TROUBLED = stepped(1.45, at(0, 7)).mask(during(at(5, 3), at(6, 9)), 0.2).mask(during(at(12)), 0)[: at(21)]
LOG = "select state, starts_at, known_at, ends_at, factor, added, fault from loadahead_private.episode_entry"


def test_readings_that_come_bit_by_bit_give_the_same_log_as_one_import(product):
    install(product, {"whole": TROUBLED, "bits": TROUBLED[: at(-1)]})
    for end in pd.date_range(at(0, 9), at(22), freq="29h"):
        product.ingest("load", rows({"bits": TROUBLED[end - pd.Timedelta(days=2) : end]}))
        product.run("features")
    of_series = " where series_id = (select id from loadahead_private.series where name = %s) order by known_at"
    whole, bits = (product.sql(LOG + of_series, name) for name in ("whole", "bits"))
    assert set(whole.state) == {"unsure", "shifted", "faulty", "off"}
    pd.testing.assert_frame_equal(bits, whole)


def test_a_replay_through_troubles_sees_no_later_reading(product):
    install(product, {"x": TROUBLED})
    replayed = replay(product, 0, 19, "seasonal_naive").set_index("issued_at")
    for day in (19, 12, 5, 1, 0):
        product.sql("select delete_load('x', %s, %s)", at(day, 9), at(30))
        again = replay(product, 0, day, "seasonal_naive").set_index("issued_at")
        pd.testing.assert_frame_equal(
            *(one.loc[at(day, 9), ["load", "fallback"]].fillna("") for one in (again, replayed)), check_dtype=False
        )


def test_a_backup_holds_the_states(product, spare, tmp_path):
    install(product, {"x": TROUBLED, "y": LOAD}, "[series.total]\nsum_of = ['x', 'y']")
    product.run("features")
    product.run("db", "backup", tmp_path / "backup.zip")
    spare.run("db", "restore", tmp_path / "backup.zip")
    views = ["level_changes", "data_quality", "load"]
    before = view_contents(product.url, views)
    assert all(before.values())
    assert view_contents(spare.url, views) == before


def test_a_shift_is_taken_back_when_late_weather_explains_it(product):
    spells = np.repeat(np.random.default_rng(0).normal(0, 1.5, len(LOAD) // 24 + 1), 24)[: len(LOAD)]
    temperature = pd.Series(12 + spells - 14 * during(at(0, 10)), LOAD.index)
    configure(product, ["x"])
    product.ingest("load", rows({"x": (LOAD * np.exp(0.03 * np.maximum(16 - temperature, 0)))[: at(10)]}))
    product.run("features")
    assert len(product.sql("table level_changes")) == 1
    product.ingest("weather", rows({"s": temperature[: at(10)]}, "station", "temperature"))
    product.run("features")
    assert product.sql("table level_changes").empty
