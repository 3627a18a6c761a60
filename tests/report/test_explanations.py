"""`forecast_change`, `explain` and the causes that models give."""

import numpy as np
import pandas as pd
import psycopg
import pytest

import loadahead
from loadahead.database.reader import reader_url
from synthetic import ZONE, forecast_rows, load_rows, weather_rows

NAIVE = f"[defaults]\ntimezone = '{ZONE}'\nmodels = ['seasonal_naive']\nnowcast_models = []\n"
CHANGE = "select * from forecast_change(%s, %s, %s)"
# Each cause grows by its own number of MW from one day to the next, and by a tenth of that from one issue to the next.
BY_NAME = """
class Mine(Model):
    def predict(self, fit, inputs):
        days = inputs.local(inputs.horizon).day.to_numpy() + inputs.issued_at.day / 10
        names = "calendar", "holiday", "temperature", "humidity", "wind", "sun", "drivers", "recent_load"
        members = max(round(inputs.load.mean() / 1000), 1)
        causes = {name: members * size * days for size, name in enumerate(names, 1)}
        return Prediction(sum(causes.values()) + days / 2, causes=causes)
"""
GROWTH = {"calendar": 1, "holiday": 2, "temperature": 3, "humidity": 4, "wind": 5, "sun": 6, "drivers": 7}
GROWTH |= {"recent_load": 8, "adjustment": 0, "rest": 0.5}


def change(product, day, against, series="x"):
    """A column for each cause."""
    return product.sql(CHANGE, series, day, against).pivot(index="time", columns="cause", values="mw").astype(float)


def published(product, day, series="x", view="forecast_latest"):
    query = f"select * from {view} where series = %s and local_time::date = %s order by time"
    return product.sql(query, series, day).set_index("time")


def issue(product, *days, at="09:00", ahead=2):
    for day in days:
        product.run("forecast", "--as-of", f"{day}T{at}", "--days-ahead", ahead, "--weather", "forecast")


def test_blend_puts_a_colder_forecast_down_to_temperature_and_then_the_miss_to_the_weather_forecast(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s']\nnowcast_models = []")
    product.ingest("load", load_rows("2024-02-15", "2024-03-22"))
    product.ingest("weather", weather_rows("2024-02-15", "2024-03-20"))
    product.ingest("weather-forecast", forecast_rows("2024-03-19", "2024-03-20", days=4))
    product.ingest("weather-forecast", forecast_rows("2024-03-20", "2024-03-21", days=4, bias=-6))
    issue(product, "2024-03-19")
    assert "reach only to the day after" in product.run("explain", "--date=2024-03-21", "--against=actual")
    before = published(product, "2024-03-21").load
    issue(product, "2024-03-20")
    product.run("adjust", "--series=x", "--from=2024-03-21", "--until=2024-03-22", "--add=-30", "--note=a strike")
    after = published(product, "2024-03-21")

    moved = change(product, "2024-03-21", "previous-issue")
    np.testing.assert_allclose(moved.sum(axis=1), after.load - before, atol=1e-9)
    assert moved.adjustment.tolist() == pytest.approx([-30] * 24)
    assert moved.temperature.mean() == pytest.approx((after.model_load - before).mean(), rel=0.1)
    assert moved.rest.abs().max() < 0.01
    assert "calendar" not in moved

    unsplit = change(product, "2024-03-21", "actual")
    assert unsplit.weather_forecast.isna().all()
    np.testing.assert_allclose(unsplit.sum(axis=1), after.load - after.actual, atol=1e-9)
    said = product.run("explain", "--date=2024-03-21", "--against=actual")
    assert "from the model and the weather forecast together" in said
    assert "The weather forecast's part is not known" in said

    # The thermometer is wrong at first, and agrees with the weather forecast.
    observed = weather_rows("2024-03-20", "2024-03-24")
    product.ingest("weather", observed.assign(temperature=observed.temperature - 6))
    product.run("score")
    assert abs(change(product, "2024-03-21", "actual").weather_forecast.mean()) < 30
    product.ingest("weather", observed)
    product.run("score")
    missed, rerun = change(product, "2024-03-21", "actual"), published(product, "2024-03-21", view="forecast_hindsight")
    np.testing.assert_allclose(missed.model, rerun.load - rerun.actual, atol=1e-9)
    np.testing.assert_allclose(missed.sum(axis=1), after.load - after.actual, atol=1e-9)
    assert missed.weather_forecast.mean() > 30
    assert "not known" not in product.run("explain", "--date=2024-03-21", "--against=actual")

    # The load comes halfway between the two, so that perfect weather would have saved nothing.
    halfway = (after.model_load + rerun.load) / 2
    product.ingest("load", halfway.rename("load").reset_index().assign(series="x"))
    [day] = product.sql("select * from error_attribution where date = '2024-03-21'").itertuples()
    assert (day.weather_share, day.weather_error_share) == pytest.approx((0, 200 / 3), abs=0.01)
    assert day.weather_error == pytest.approx(missed.weather_forecast.abs().mean())


def test_a_reconciled_miss_in_half_hours_leaves_out_what_was_withdrawn_or_rejected(product):
    product.apply(
        NAIVE.replace("seasonal_naive", "vanilla")
        + "interval = '30min'\nstations = ['s']\n[series.x]\n[series.y]\nmodels = ['seasonal_naive']\n"
        + "[series.total]\nsum_of = ['x', 'y']"
    )
    for seed, name in enumerate("xy"):
        load = load_rows("2024-02-10", "2024-03-22", "30min", series=name, noise=0.03, seed=seed)
        product.ingest("load", load)
    product.ingest("weather", weather_rows("2024-02-10", "2024-03-24"))
    product.ingest("weather-forecast", forecast_rows("2024-03-20", "2024-03-21", days=4, bias=-3))
    issue(product, "2024-03-20", ahead=1)
    product.run("adjust", "--series=x", "--from=2024-03-21T02:00", "--until=2024-03-21T03:00", "--add=900", "--note=a")
    product.run("adjust", "--series=x", "--from=2024-03-21", "--until=2024-03-22", "--add=50", "--note=a slip")
    product.run("adjust", "--withdraw=2")
    product.sql("select overrule_load('x', 'reject', '2024-03-21 05:00Z', '2024-03-21 05:30Z')")
    product.run("score")

    rows = published(product, "2024-03-21", view="forecast_day_ahead").dropna(subset="actual")
    views = ("forecast_unreconciled", "forecast_hindsight")
    own, rerun = (published(product, "2024-03-21", view=view).load[rows.index] for view in views)
    missed, errors = change(product, "2024-03-21", "actual"), rows.load - rows.actual
    assert (len(missed), (own - rows.model_load).abs().mean() > 1) == (46, True)
    np.testing.assert_allclose(missed.weather_forecast, own - rerun, atol=1e-9)
    np.testing.assert_allclose(missed.sum(axis=1), errors, atol=1e-9)
    said = product.run("explain", "--series=x", "--date=2024-03-21", "--against=actual")
    assert f"At the actual peak, at {rows.local_time[rows.actual.idxmax()]:%H:%M}," in said
    assert f"it was {rows.load.sum() / 2:,.0f} MWh, {abs(errors.sum()) / 2:,.0f} MWh" in said


def test_a_plug_ins_causes_keep_their_names_through_levels_reconciling_and_a_books_new_member(product, site):
    site.install("mine", BY_NAME, ["mine"])
    product.apply(
        NAIVE.replace("seasonal_naive", "mine")
        + """
        [series.x]
        [series.grown]
        changes = [{ from = 2024-04-22, factor = 1.5 }]
        [series.a]
        [series.b]
        [series.book]
        sum_of = ["a", { series = "b", from = 2024-04-22 }]
        [series.doubled]
        changes = [{ from = 2024-04-22, factor = 2 }]
        [series.its_book]
        sum_of = [{ series = "doubled", from = 2024-01-01 }]
        """
    )
    for name in ("x", "grown", "a", "b", "doubled"):
        product.ingest("load", load_rows("2024-04-10", "2024-04-21", series=name))
    issue(product, "2024-04-19", "2024-04-20", ahead=3)

    assert change(product, "2024-04-22", "day-before").mean().to_dict() == pytest.approx(GROWTH, abs=1e-3)
    tenth = {name: mw / 10 for name, mw in GROWTH.items()}
    assert change(product, "2024-04-22", "previous-issue").mean().to_dict() == pytest.approx(tenth, abs=1e-3)
    # The first hours of the day before are from an earlier issue.
    stitched = change(product, "2024-04-21", "day-before").wind
    assert stitched.tolist() == pytest.approx([5.5] * 9 + [5] * 15, abs=1e-3)
    parts = product.sql("select * from forecast_explanation where series = 'x' order by issued_at, time").iloc[-1]
    assert list(parts[["calendar", "weather", "solar", "drivers", "recent_load", "rest"]]) == pytest.approx(
        25 * np.array([3, 18, 6, 7, 8, 0.5]), abs=1e-3
    )

    for name in ("grown", "a", "book"):
        moved = change(product, "2024-04-22", "day-before", name)
        today, before = (published(product, day, name).load.to_numpy() for day in ("2024-04-22", "2024-04-21"))
        np.testing.assert_allclose(moved.sum(axis=1), today - before, atol=1e-9)
        if name == "grown":
            assert (moved.level_change.mean(), moved.wind.mean()) == pytest.approx((before.mean() / 2, 7.5), abs=1e-3)
        else:
            own = published(product, "2024-04-22", name, "forecast_unreconciled").query("lead_days == 2").load
            np.testing.assert_allclose(moved.reconciliation, today - own, atol=1e-6)
            assert moved.reconciliation.abs().min() > 0.1
    # The book's new member is a change in level, and the wind counts only for the member that it had.
    assert moved.level_change.tolist() == pytest.approx([36.5 * 24] * 24)
    assert moved.wind.mean() == pytest.approx(5, abs=1e-3)

    of_member, of_book = (change(product, "2024-04-22", "day-before", name).mean() for name in ("doubled", "its_book"))
    causes = ["level_change", "temperature", "recent_load"]
    assert list(of_book[causes]) == pytest.approx(list(of_member[causes]), abs=1e-2)

    # As release 0.2.1 stored them.
    product.sql(
        """
        update loadahead_private.forecast
        set (calendar, weather, solar, drivers, recent_load) = (calendar_real, weather_real, solar_real, drivers_real, recent_load_real),
            (calendar_real, weather_real, solar_real, drivers_real, recent_load_real, holiday, humidity, wind) = (null, null, null, null, null, null, null, null)
        where run_id in (select id from loadahead_private.run where issued_at < '2024-04-20')
        """  # noqa: E501
    )
    old = change(product, "2024-04-22", "previous-issue").mean()
    assert old[["holiday", "humidity", "wind"]].isna().all()
    assert list(old[["calendar", "temperature", "sun", "rest"]]) == pytest.approx([0.3, 1.2, 0.6, 0.05], abs=1e-3)
    assert "before release 0.3.0" in product.run("explain", "--series=x", "--against=previous-issue")


def test_bad_causes_cost_a_note_and_those_of_release_0_2_1_still_count(product, site):
    answers = {
        "unknown": "causes={'moon': load}",
        "short": "causes={'wind': load[1:]}",
        "words": "causes={'wind': 'strong'}",
        "listed": "causes=[load]",
        "named": "parts=parts",
        "ordered": "None, parts, 'no sun'",
    }
    for name, answer in answers.items():
        code = f"""
        class Mine(Model):
            def predict(self, fit, inputs):
                load = np.full(len(inputs.horizon), 1000.0)
                parts = np.outer(load, [0.5, 0.2, 0.1, 0.05, 0.01])
                return Prediction(load, {answer})
        """
        site.install(f"model_{name}", code, [name])
    product.apply(NAIVE + f"[series.x]\nmodels = {list(answers)}")
    product.ingest("load", load_rows("2024-04-10", "2024-04-21"))
    issue(product, "2024-04-20")

    assert set(product.sql("select load from forecast").load) == {1000}
    notes = product.sql("select * from forecast_notes where severity = 'watch'").set_index("model").detail
    assert "unknown cause 'moon' (choose from calendar, holiday," in notes["unknown"]
    assert "wind of shape (62,), where (63,) is needed" in notes["short"]
    assert "wind with values that are not numbers" in notes["words"]
    assert "a list, where a dict" in notes["listed"]
    assert notes["ordered"] == "no sun"
    parts = product.sql(
        "select distinct model, calendar, weather, recent_load, drivers, solar, rest from forecast_explanation"
    )
    assert sorted(parts.values.tolist()) == [[name, 500, 200, 100, 50, 10, 150] for name in ("named", "ordered")]
    assert list(change(product, "2024-04-22", "day-before")) == ["adjustment", "rest"]


def test_a_model_without_causes_adds_up_over_clock_changes_adjustments_replacements_and_gaps(product):
    product.apply(NAIVE + "[series.x]")
    load = load_rows("2024-10-15", "2024-10-29", noise=0.03)
    product.ingest("load", load[~load.time.between("2024-10-27 10:00Z", "2024-10-27 12:00Z")])
    product.ingest("load", load_rows("2025-03-15", "2025-03-30"))
    issue(product, "2024-10-25", ahead=3)
    adjust = ("adjust", "--series=x", "--from=2024-10-27", "--until=2024-10-28", "--note=a fair")
    product.run(*adjust, "--add=10")
    before = published(product, "2024-10-27").load
    issue(product, "2024-10-26")
    product.run(*adjust, "--add=3")
    product.run("forecast", "--replace", "--note=again")
    after = published(product, "2024-10-27")

    moved = change(product, "2024-10-27", "previous-issue")
    assert list(moved) == ["adjustment", "rest"]
    np.testing.assert_allclose(moved.sum(axis=1), after.load - before, atol=1e-9)
    assert moved.adjustment.tolist() == pytest.approx([3] * 25)

    # A later issue on the day itself is not what is judged.
    issue(product, "2024-10-27")
    missed = change(product, "2024-10-27", "actual")
    np.testing.assert_allclose(missed.sum(axis=1), (after.load - after.actual).dropna(), atol=1e-9)
    assert (missed.weather_forecast == 0).all()
    assert "Only 22 of the day's 25 hours have both a forecast and a reading" in product.run(
        "explain", "--date=2024-10-27", "--against=actual"
    )

    issue(product, "2025-03-28", ahead=3)
    hours = list(range(24))
    for day, eve, counterparts in (
        ("2024-10-27", "2024-10-26", [0, 1, 2, 2, *hours[3:]]),
        ("2024-10-28", "2024-10-27", [0, 1, *hours[3:], 24]),
        ("2025-03-30", "2025-03-29", [0, 1, *hours[3:]]),
        ("2025-03-31", "2025-03-30", [0, 1, 2, *hours[2:-1]]),
    ):
        expected = published(product, day).load - published(product, eve).load.to_numpy()[counterparts]
        np.testing.assert_allclose(change(product, day, "day-before").sum(axis=1), expected, atol=1e-9)
    assert "Over the 22 hours compared it was" in product.run("explain", "--date=2024-10-27", "--against=actual")
    assert "The day has 23 hours and the day before has 24" in product.run("explain", "--date=2025-03-30")

    # An issue in between that does not reach the day is not the one compared.
    issue(product, "2025-03-29", ahead=1)
    issue(product, "2025-03-30", ahead=1)
    assert "the previous one on Fri 28 Mar" in product.run("explain", "--against=previous-issue")


def test_issues_at_different_steps_meet(product):
    product.apply(NAIVE + "[series.x]\ninterval = '1h'\nmeasured_every = '15min'")
    product.ingest("load", load_rows("2024-04-10", "2024-04-22", "15min", noise=0.03))
    issue(product, "2024-04-19", ahead=3)
    hourly = published(product, "2024-04-22").load
    product.apply(NAIVE + "[series.x]\ninterval = '15min'")
    issue(product, "2024-04-20")
    fine = published(product, "2024-04-22").load
    moved = change(product, "2024-04-22", "previous-issue").sum(axis=1)
    np.testing.assert_allclose(moved, fine - hourly.to_numpy().repeat(4), atol=1e-9)
    product.apply(NAIVE + "[series.x]\ninterval = '1h'\nmeasured_every = '15min'")
    issue(product, "2024-04-21")
    expected = published(product, "2024-04-22").load - fine.to_numpy().reshape(24, 4).mean(axis=1)
    np.testing.assert_allclose(change(product, "2024-04-22", "previous-issue").sum(axis=1), expected, atol=1e-9)


def test_the_command_says_it_in_sentences_in_kw_for_a_small_load_and_to_the_reader(product, site):
    site.install("mine", BY_NAME.replace("/ 10\n", "/ 10\n        days = days / 2000\n"), ["mine"])
    product.apply(NAIVE + "[series.x]\nmodels = ['mine']")
    product.ingest("load", load_rows("2024-04-10", "2024-04-20", scale=0.0004))
    issue(product, "2024-04-18", "2024-04-20")
    said = product.run("explain")
    assert said.splitlines()[:9] == [
        "x: The forecast for Sunday 21 April 2024, against that for Sat 20 Apr",
        "",
        "At its peak, at 00:00, the forecast is 419.8 kW, 21.9 kW (5.5%) above that for Sat 20 Apr. That is mainly "
        "+4.8 kW from recent load, +4.2 kW from drivers and +3.6 kW from sun and cloud.",
        "Over the day it is 10,074 kWh, 471 kWh (4.9%) above that for Sat 20 Apr. That is mainly +103 kWh from recent "
        "load, +90 kWh from drivers and +77 kWh from sun and cloud.",
        "",
        "cause        kW at 00:00  kWh in the day",
        "-----------  -----------  --------------",
        "recent_load         +4.8            +103",
        "drivers             +4.2             +90",
    ]
    reader = loadahead.connect(reader_url(product.url))
    assert reader.explain() == said.rstrip("\n")
    past = reader.explain("x", pd.Timestamp("2024-04-19").date())
    assert past.startswith("x: The forecast for Friday 19 April 2024, against the actual load")
    assert past == reader.explain(against="actual")


def test_what_cannot_be_explained_gets_a_clear_message(product):
    assert "no series yet" in product.refuse("explain")
    product.apply(NAIVE + "[series.north]\n[series.south]")
    product.ingest("load", load_rows("2024-04-10", "2024-04-20", series="north"))
    assert "Choose one series" in product.refuse("explain")
    assert "'north'" in product.refuse("explain", "--series=nort")
    assert "no published forecast yet" in product.refuse("explain", "--series=north")
    product.run("forecast", "--series=north", "--as-of=2024-04-20T09:00", "--days-ahead=1")
    for options, message in (
        ("--date=2024-04-25", "no published forecast for 2024-04-25"),
        ("--date=2024-04-20", "2024-04-19, the day before"),
        ("--against=previous-issue", "Only one issue"),
        ("--date=2024-04-21 --against=actual", "no readings"),
        ("--date=0001-01-01", "out of range"),
    ):
        assert message in product.refuse("explain", "--series=north", *options.split())
    assert product.sql(CHANGE, "north", "2024-04-25", "actual").empty
    for arguments, message in (
        (("west", "2024-04-21", "actual"), "There is no series 'west'"),
        (("north", "2024-04-21", "yesterday"), "and not against 'yesterday'"),
        (("north", "2024-04-21", None), "and not against NULL"),
        (("north", "infinity", "actual"), "The date must be a local day"),
    ):
        with pytest.raises(psycopg.errors.InvalidParameterValue, match=message):
            product.sql(CHANGE, *arguments)
