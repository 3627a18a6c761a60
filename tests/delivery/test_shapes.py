"""`export` in a receiver's days, steps, stamps and units."""

import io
from datetime import UTC, datetime

import pandas as pd
import pytest
import time_machine

import loadahead
from published import curve, publish
from synthetic import load_rows

PLACES = {
    "berlin": ("Europe/Berlin", "30min"),
    "delhi": ("Asia/Kolkata", "1h"),
    "howe": ("Australia/Lord_Howe", "1h"),
    "santiago": ("America/Santiago", "20min"),
}
BERLIN = '[defaults]\ntimezone = "Europe/Berlin"\n[series.x]\nupdates = ["13:00"]\n'


def at(moment):
    return time_machine.travel(datetime.fromisoformat(moment).replace(tzinfo=UTC))


def table(text):
    frame = pd.read_csv(io.StringIO(text))
    return frame.assign(time=pd.to_datetime(frame.time, utc=True))


def energy_by_minute(name, day):
    """Of a local date, in kWh, worked out from the curve alone."""
    zone, interval = PLACES[name]
    minutes = pd.date_range(pd.Timestamp(day, tz="UTC") - pd.Timedelta("1D"), periods=3 * 1440, freq="1min")
    minutes = minutes[minutes.tz_convert(zone).date == day]
    starts = minutes - (minutes - pd.Timestamp("2024-01-01", tz=zone)) % pd.Timedelta(interval)
    return pd.Series(curve(starts) * 1000 / 60, minutes)


def test_steps_hold_the_days_energy_when_clocks_change_in_any_zone(product):
    product.apply("".join(f'[series.{n}]\ntimezone = "{z}"\ninterval = "{i}"\n' for n, (z, i) in PLACES.items()))
    hours = set()
    for eve in ("2024-03-30", "2024-04-06", "2024-09-07", "2024-10-26"):
        now = pd.Timestamp(f"{eve}T12:00Z")
        publish(product, now.isoformat(), days=2)
        for step in ("15min", "1h", "4h", "1d"):
            with at(f"{eve}T12:00"):
                options = ("--step", step, "--stamps", "end", "--unit", "kWh", "--columns", "load,p90,local_time")
                got = table(product.run("export", "--day", "+1", *options, "--require-fresh"))
            assert list(got) == ["series", "time", "load", "p90", "local_time"]
            assert set(got.series) == set(PLACES)
            for name, rows in got.groupby("series"):
                zone = PLACES[name][0]
                true = energy_by_minute(name, (now.tz_convert(zone) + pd.DateOffset(days=1)).date())
                by_step = true.groupby(rows.time.searchsorted(true.index, side="right"))
                assert rows.load.tolist() == pytest.approx(by_step.sum().tolist())
                assert (rows.p90 - rows.load).tolist() == pytest.approx((by_step.size() * 20_000 / 60).tolist())
                assert rows.time.iloc[-1] == true.index[-1] + pd.Timedelta("1min")
                local = pd.to_datetime(rows.local_time)
                assert local.tolist() == rows.time.dt.tz_convert(zone).dt.tz_localize(None).tolist()
                if step == "4h":
                    assert local.dt.strftime("%H:%M").tolist()[:5] == ["04:00", "08:00", "12:00", "16:00", "20:00"]
                else:
                    assert len(rows) == -(-len(true) // (1500 if step == "1d" else pd.Timedelta(step).seconds // 60))
                hours.add(len(true) / 60)
    assert hours == {23, 24, 24.5, 25}


def test_a_step_that_is_partly_covered_is_empty_and_said_to_be(product):
    product.apply(BERLIN)
    readings = load_rows("2024-03-01", "2024-03-03")
    product.ingest("load", readings.drop(30))
    publish(product, "2024-03-05T09:00")
    days = product.attempt("export", "--step", "1d", "--unit", "MWh", "--columns", "load,p90")
    assert table(days.stdout).load.isna().tolist() == [True, False, False]
    assert "x: 1 of the steps are covered only in part" in days.stderr
    assert "the range is too wide" in days.stderr

    measured = product.attempt("export", "load", "--step", "1d", "--unit", "MWh")
    first, second = table(measured.stdout).load
    assert first == pytest.approx(readings.load[:24].sum())
    assert pd.isna(second)
    assert "no values at all" in product.attempt("export", "load", "--unit", "MWh").stderr

    publish(product, "2024-03-06T09:00", added=7)
    runs = table(product.run("export", "forecast", "--from=2024-03-07", "--to=2024-03-07", "--step=1d", "--unit=kW"))
    assert runs.load.diff().iloc[1:].tolist() == pytest.approx([7000])


def test_a_stale_or_short_export_warns_or_with_require_fresh_writes_nothing(product):
    product.apply(BERLIN)
    assert "has no such rows" in product.attempt("export").stderr
    publish(product, "2024-03-04T09:00", days=4)
    publish(product, "2024-03-05T09:00", days=2)
    path = product.folder / "out.csv"
    for now, words, fault in [
        ("05T11:59", ["--day=+1"], None),
        ("05T11:59", ["--day=0..2"], None),
        ("05T11:59", ["--day=1..3"], "part of the forecast is from 2024-03-04 09:00"),
        ("05T11:59", ["--day=9"], "no such rows|there is no forecast"),
        ("05T12:00", ["--day=+1"], "not from the newest scheduled issue, of 2024-03-05 13:00"),
        ("05T12:00", ["forecast_day_ahead", "--day=0..1"], None),
        ("06T08:00", ["forecast_day_ahead", "--day=1"], "the forecast is from 2024-03-05 09:00"),
        ("07T08:00", [], "the forecast is from 2024-03-05 09:00"),
    ]:
        with at(f"2024-03-{now}"):
            plain, strict = product.attempt("export", *words), product.attempt("export", *words, "--require-fresh")
            to_file = product.attempt("export", *words, "--require-fresh", "-o", path)
        assert plain.exit_code == 0
        if fault:
            assert (strict.exit_code, strict.stdout, to_file.exit_code, path.exists()) == (1, "", 1, False)
            assert fault.split("|")[0] in plain.stderr
            assert fault.split("|")[-1] in strict.stderr
        else:
            assert (plain.stderr, strict.exit_code, strict.stdout, path.read_text()) == ("", 0, *[plain.stdout] * 2)
            path.unlink()
    assert not product.attempt("export", "--from=2024-03-05", "--to=2024-03-05").stderr

    publish(product, "2024-03-10T09:00", days=1)
    product.apply(f"{BERLIN}[series.new]\n[series.closed]\nends = 2024-01-01")
    with at("2024-03-10T09:00"):
        assert "covers only part" in product.refuse("export", "--series=x", "--day=1..2", "--require-fresh")
        assert "\nnew: there is no forecast" in product.refuse("export", "--day=1", "--require-fresh")


def test_a_total_is_stale_without_the_update_of_any_series_in_its_hierarchy(product):
    product.apply(f'{BERLIN}[series.y]\n[series.alone]\n[series.total]\nsum_of = ["x", "y"]')
    publish(product, "2024-03-05T09:00")
    with at("2024-03-05T12:30"):
        assert "\ntotal, x, y: the forecast is from" in product.refuse("export", "--day=1", "--require-fresh")


def test_a_retired_series_old_forecast_is_not_passed_off_as_fresh(product):
    product.apply(f"{BERLIN}[series.old]")
    publish(product, "2024-03-04T09:00")
    product.apply(BERLIN)
    publish(product, "2024-03-05T09:00")
    with at("2024-03-05T09:00"):
        assert set(table(product.run("export", "--day=1", "--require-fresh")).series) == {"x"}
        plain = product.attempt("export", "--day=1")
        assert not product.attempt("export", "--to=2024-03-04").stderr
    assert set(table(plain.stdout).series) == {"old", "x"}
    assert "old: no longer configured" in plain.stderr


def test_a_day_of_two_models_is_whole(product):
    product.apply(BERLIN)
    publish(product, "2024-03-04T09:00")
    publish(product, "2024-03-05T09:00")
    product.sql("update loadahead_private.run set model = 'blend' where issued_at > '2024-03-05'")
    with at("2024-03-05T09:00"):
        day = table(product.run("export", "--from=2024-03-05", "--to=2024-03-05", "--require-fresh"))
    assert day.model.value_counts().to_dict() == {"blend": 15, "seasonal_naive": 9}


def test_a_converted_value_has_no_stray_digits(product):
    product.apply(BERLIN)
    product.ingest("load", load_rows("2024-03-01", "2024-03-02").assign(load=[1.005, 4.35] * 12))
    assert product.run("export", "load", "--unit=kW", "--columns=load").splitlines()[1].endswith(",1005.0")


def test_the_client_and_the_reader_take_the_same_options_and_bad_ones_are_explained(product):
    product.apply(BERLIN)
    publish(product, "2024-03-05T09:00")
    database, path = loadahead.connect(product.url), product.folder / "out.csv"
    with at("2024-03-05T09:00"):
        frame = database.export(day=1, step="6h", unit="kWh", columns=["load", "p90"], require_fresh=True, output=path)
        text = product.run("export", "--day=+1", "--step=6h", "--unit=kWh", "--columns=load,p90")
        peaks = product.run("export", "forecast_energy", "--day=2", "--columns=energy")
    assert path.read_text() == text
    assert frame.load.tolist() == pytest.approx(table(text).load.tolist())
    assert pd.read_csv(io.StringIO(peaks)).first_date.tolist() == ["2024-03-07"]
    for words, message in [
        (["--step=45min"], "does not fit the clock"),
        (["--step=2d"], "does not fit the clock"),
        (["--day=tomorrow"], "Write +1 for tomorrow"),
        (["--day=1", "--from=2024-01-01"], "one or the other"),
        (["--columns=lod"], "Did you mean 'load'"),
        (["--columns=load,load"], "listed twice"),
        (["peak_risk", "--unit=kW"], "do not apply to peak_risk"),
        (["load", "--require-fresh"], "does not apply to load"),
        (["weather", "--day=1"], "does not apply to weather"),
    ]:
        assert message in product.refuse("export", *words)


def test_a_table_rounds_numeric_like_any_other_fraction(product):
    query = "select 2000 / 3.0 as a, 1.5 as b, 0.00123 as c, sum(7::bigint) as d, 'NaN'::numeric as e"
    assert product.run("sql", query).splitlines()[2].split() == ["666.67", "1.50", "0.0012", "7", "NaN"]
