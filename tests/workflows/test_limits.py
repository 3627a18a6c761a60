"""Which limits hold on a day, and what `apply` says of them."""

import pandas as pd

from synthetic import ZONE, load_rows

SERIES = """
[series.x]
timezone = "UTC"
limit = 100
limits = [
    { from = "11-01", to = "02-28", high = 120 },
    { from = "06-01", to = "09-30", high = 95, low = -3 },
    { from = 2027-07-10, to = "2027-07-12", high = 50 },
    { from = 2030-01-01, low = -9 },
    { to = 2020-12-31, high = 70 },
]

[series.leap]
timezone = "UTC"
limit_low = 0
limits = [{ from = "01-01", to = "02-28", high = 1, low = -1 }, { from = "02-29", to = "03-31", high = 2 }]

[series.free]
timezone = "UTC"
"""
LIMITS = {
    ("x", "2027-05-31"): (100, None),
    ("x", "2027-06-01"): (95, -3),
    ("x", "2027-09-30"): (95, -3),
    ("x", "2027-10-31"): (100, None),
    ("x", "2027-11-01"): (120, None),
    ("x", "2028-01-01"): (120, None),
    ("x", "2028-02-29"): (120, None),
    ("x", "2028-03-01"): (100, None),
    ("x", "2027-07-10"): (50, -3),
    ("x", "2027-07-12"): (50, -3),
    ("x", "2027-07-13"): (95, -3),
    ("x", "2028-07-10"): (95, -3),
    ("x", "2031-07-10"): (95, -9),
    ("x", "2020-12-31"): (70, None),
    ("leap", "2028-02-29"): (2, -1),
    ("leap", "2027-02-28"): (1, -1),
    ("leap", "2027-03-01"): (2, 0),
    ("free", "2027-03-01"): (None, None),
}


def test_whole_dates_come_before_seasons_and_those_before_the_plain_limits(product, connection):
    product.apply(SERIES)
    query = "select high, low from series, limits_on(id, %s) where name = %s"
    found = {(name, day): connection.execute(query, (day, name)).fetchall() for name, day in LIMITS}
    assert found == {key: [limits] for key, limits in LIMITS.items()}


def test_a_low_limit_may_not_meet_a_high_one_on_any_day(product):
    series = "[defaults]\ntimezone = 'UTC'\nlimit_low = 10\n[series.x]\nlimit = 100\nlimits = [%s]"
    summer = '{ from = "06-01", to = "09-30", high = 8 }'
    message = product.refuse("apply", product.write("crossed.toml", series % summer))
    assert "the low limit, 10 MW, is not below the high one, 8 MW" in message
    assert product.sql("select * from series").empty
    product.apply(series % summer.replace("}", ", low = 0 }"))
    # Its own low ends a day before the season does.
    short = f'{summer}, {{ from = "06-01", to = "09-29", low = 0 }}'
    assert "-09-30 the low limit" in product.refuse("apply", product.write("crossed.toml", series % short))


def test_a_new_limit_is_summed_up_in_words_and_holds_at_once_without_training(product):
    series = f"[series.x]\ntimezone = '{ZONE}'\nmodels = ['vanilla']\n"
    product.apply(series + "limits = [{ from = 2024-03-21, low = 0 }]")
    product.ingest("load", load_rows("2024-02-10", "2024-03-20"))
    product.run("run", "--as-of", "2024-03-20T09:00", "--days-ahead", 2)
    trained = product.sql("select * from trained_models")
    assert product.apply(series + "limits = [{ from = '2024-03-21', low = 0.0 }]") == "Nothing changed.\n"
    assert product.apply(series + 'limits = [{ from = "03-22", to = "01-06", high = 900 }]') == (
        "series x: limits no longer has low 0 MW from 2024-03-21 on; now has high 900 MW from 22 March to 6 January\n"
    )
    assert product.sql("select limit_chance from peak_risk order by date").limit_chance.notna().tolist() == [0, 0, 1]
    product.run("run", "--as-of", "2024-03-20T09:00", "--days-ahead", 2)
    pd.testing.assert_frame_equal(product.sql("select * from trained_models"), trained)


def test_limits_that_every_day_would_pass_are_questioned_and_the_way_out_works(product):
    def warnings(keys):
        text = f"[defaults]\ntimezone = '{ZONE}'\n" + "".join(f"[series.{name}]\n{keys[name]}\n" for name in keys)
        result = product.attempt("apply", product.write("loadahead.toml", text))
        assert result.exit_code == 0
        return {line.split(": ")[1]: line for line in result.stderr.splitlines()}

    keys = {"net": "limit = -4", "plant": "limit = -500", "town": "limit = 300", "new": "limit = -1"}
    assert warnings(keys).keys() == {"net", "plant", "new"}
    town = load_rows("2024-03-01", "2024-03-20", series="town")
    net, plant = town.assign(series="net", load=town.load - 1050), town.assign(series="plant", load=-town.load)
    product.ingest("load", pd.concat([town, net, plant]))
    said = warnings(keys)
    assert said.keys() == {"net", "town", "new"}
    assert "write `limit_low = -4` in its place" in said["net"]
    assert not warnings(
        {name: key.replace("limit", "limit_low") if name in said else key for name, key in keys.items()}
    )
    summer = "limits = [{ from = '06-01', to = '09-30', high = %s }]"
    said = warnings({"net": "limit_low = 40", "town": summer % 700, "new": summer % -2})
    assert said.keys() == {"net", "new"}
    assert ("`limit_low = -40`" in said["net"], "`low = -2`" in said["new"]) == (True, True)
