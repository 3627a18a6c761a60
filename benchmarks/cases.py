"""The day-ahead cases: a series of a public data set, and the year that is held out from all tuning."""

from dataclasses import dataclass
from datetime import date, timedelta


@dataclass(frozen=True)
class Case:
    series: str
    first_issue: date
    weather: str

    def last_issue(self, issues: int = 365) -> date:
        return self.first_issue + timedelta(issues - 1)


# Observed weather stands in where no weather forecasts are archived.
CASES = {
    "isone": Case("isone", date(2005, 12, 30), "observed"),
    "spain": Case("spain", date(2017, 12, 31), "observed"),
    "nyc": Case("nyc", date(2018, 12, 31), "calibrated"),
    "postcovid": Case("city", date(2019, 12, 31), "calibrated"),
    "gefcom2012": Case("total", date(2006, 12, 31), "observed"),
}
