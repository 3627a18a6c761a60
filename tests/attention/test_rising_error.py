"""A trouble that has had its own finding does not come back as a week of high error."""

import pandas as pd
import time_machine

from morning import DAY, HOUR


def issue_on(product, morning, *days_ago):
    for days in days_ago:
        with time_machine.travel((morning.issue - days * DAY).timestamp()):
            product.run("run", "--days-ahead", 1)


def accuracy(product):
    checks = product.sql("select status, detail from health where check_name = 'accuracy'")
    return checks.assign(last_week=checks.detail.str.extract(r"was ([\d.]+)% in the last week")[0].astype(float))


def test_days_of_a_faulty_meter_do_not_count(product, morning):
    morning.configure(a="", b="", total="sum_of = ['a', 'b']")
    load = morning.load("a", days=45)
    load.loc[load.time.between(morning.now - 130 * HOUR, morning.now - 80 * HOUR), "load"] *= -1
    product.ingest("load", pd.concat([load, morning.load("b", days=45)]))
    issue_on(product, morning, 28, 21, 14, 7, 0)
    assert product.value("select max(mape) from accuracy_published where series = 'a'") > 100
    assert (accuracy(product).last_week < 15).tolist() == [True] * 3


def test_the_days_around_a_step_do_not_count(product, morning):
    morning.configure(a="")
    load = morning.load("a", days=60)
    load.loc[load.time >= morning.now - 8 * DAY - 12 * HOUR, "load"] *= 3
    product.ingest("load", load)
    issue_on(product, morning, 35, 28, 21, 14, 8, 7, 0)
    assert product.value("select mape from accuracy_published where date = %s", morning.date(-7)) > 50
    assert accuracy(product).last_week[0] < 5


def test_one_bad_day_is_only_a_warning(product, morning):
    morning.configure(a="")
    product.ingest("load", morning.load("a", days=45))
    issue_on(product, morning, 28, 21, 14, 7, 0)
    worsen = "update loadahead_private.score_day set absolute_error = %s * absolute_load where date between %s and %s"
    product.sql(worsen, 0.03, morning.date(-30), morning.date(0))
    product.sql(worsen, 0.9, morning.date(-2), morning.date(-2))
    assert (accuracy(product).status[0], accuracy(product).last_week[0] > 9, morning.listed()) == ("warning", True, [])
    product.sql(worsen, 0.2, morning.date(-4), morning.date(0))
    assert (accuracy(product).status[0], morning.listed()) == ("failing", [["a", "miss", "act"]])
