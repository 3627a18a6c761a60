import numpy as np

from snapshots import RELEASES


def test_a_forecast_of_the_first_release_can_be_adjusted_and_replaced_after_the_upgrade(spare):
    spare.run("db", "restore", RELEASES / "0.1.0" / "backup.zip")
    [(series, issued_at)] = spare.sql(
        "select series, issued_at from forecast_latest order by time desc, 1 limit 1"
    ).values
    newest = "select load, model_load from {} where series = %s and issued_at = %s and published order by time"
    first = spare.sql(newest.format("forecast_latest"), series, issued_at)
    assert first.load.equals(first.model_load)

    spare.sql("select adjust_forecast(%s, '2000-01-01', '2100-01-01', 'growth', factor => 2)", series)
    spare.run("forecast", "--series", series, "--as-of", issued_at, "--replace", "--note", "again")
    assert spare.sql(newest.format("forecast_replaced"), series, issued_at).equals(first)
    now = spare.sql(newest.format("forecast_latest"), series, issued_at)
    assert len(now) == len(first)
    np.testing.assert_allclose(now.load, 2 * now.model_load)
