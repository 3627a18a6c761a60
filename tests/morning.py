"""A small fleet on this very day, since the server's clock cannot be moved."""

import numpy as np
import pandas as pd

from synthetic import times

DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
SHAPE = 1200 - 190 * np.cos((np.arange(24) - 3) * np.pi / 12) + 45 * np.sin(np.arange(24) * np.pi / 6)


class Morning:
    """Its zone is one where it is about noon, and its issue time has just passed."""

    def __init__(self, product):
        self.product, self.issue = product, pd.Timestamp.now("UTC").floor("min")
        self.now, self.zone = self.issue.floor("h"), f"Etc/GMT{self.issue.hour - 12:+}"
        self.today = self.issue.tz_convert(self.zone).date()

    def date(self, days):
        return self.today + DAY.to_pytimedelta() * days

    def configure(self, **settings):
        """Each keyword is a series, with its lines of the configuration."""
        head = f"""
            [defaults]
            timezone = "{self.zone}"
            issue_time = "{self.issue.tz_convert(self.zone):%H:%M}"
            models = ["seasonal_naive"]
            nowcast_models = []
        """
        self.product.apply(head + "".join(f"[series.{name}]\n{lines}\n" for name, lines in settings.items()))

    def limit_on_day_3(self, alert_days):
        day = self.date(3)
        return f"limits = [{{ from = {day}, to = {day}, high = 1 }}]\nalert_chance = 50\nalert_days = {alert_days}"

    def load(self, name, scale=1.0, silent=0, dead=0, days=20):
        """Up to now, but for the last `silent` hours. The last `dead` hours read zero."""
        index = times(self.date(-days), self.date(1), zone=self.zone)
        # No weekend and no season, so that a test is the same on any day.
        scatter = 1 + 0.01 * np.random.default_rng(0).standard_normal(len(index))[::-1]
        rows = pd.DataFrame({"time": index, "series": name, "load": scale * scatter * np.resize(SHAPE, len(index))})
        rows.loc[rows.time >= self.now - dead * HOUR, "load"] = 0
        return rows[rows.time < self.now - silent * HOUR]

    def erratic(self, rows, size, days):
        """Up and down by turns in the last days, which is no step in level."""
        wave = size * (rows.time >= self.now - days * DAY) * np.sin((rows.time - self.now) / HOUR * np.pi / 3)
        return rows.assign(load=rows.load * (1 + wave))

    def run(self, *loads):
        self.product.ingest("load", pd.concat(loads))
        self.product.run("run")

    def findings(self):
        return self.product.sql("select * from attention order by rank")

    def listed(self):
        return (
            self.product.sql("select series, cause, severity from attention order by rank").fillna("").values.tolist()
        )

    def acknowledge(self, finding_id, days=2):
        return self.product.run("acknowledge", finding_id, "--until", self.date(days), "--note", "known")

    def raise_tomorrow(self, name, factor):
        span = ["--from", self.date(1), "--until", self.date(2)]
        self.product.run("adjust", "--series", name, *span, "--factor", factor, "--note", "a fair")

    def peak(self, name):
        return self.product.value("select max(peak) from peak_risk where series = %s", name)
