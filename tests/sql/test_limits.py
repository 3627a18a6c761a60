"""Which limits hold on a day."""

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
