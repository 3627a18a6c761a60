"""The day-ahead cases: series of a public data set, and the span that is scored."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal


@dataclass(frozen=True)
class Case:
    data_set: str
    series: tuple[str, ...]  # with several, a figure is the mean over them
    first_issue: date
    weather: Literal["observed", "calibrated", "none"]
    issues: int = 365
    # WAPE where the load comes near zero.
    measure: Literal["MAPE", "WAPE"] = "MAPE"
    days_between_issues: int = 1

    @property
    def last_issue(self) -> date:
        return self.first_issue + timedelta((self.issues - 1) * self.days_between_issues)

    @property
    def dates(self) -> tuple[str, str]:
        return str(self.first_issue), str(self.last_issue)


WEATHER_LABELS = {"observed": "observed", "calibrated": "forecast", "none": "none"}

# Observed weather is used where no weather forecasts are archived.
CASES = {
    # Real weather forecasts
    "nyc_vintages": Case("nyc_vintages", ("nyc",), date(2024, 9, 30), "calibrated", issues=273),
    "nyc": Case("nyc", ("nyc",), date(2018, 12, 31), "calibrated"),
    "postcovid": Case("postcovid", ("city",), date(2019, 12, 31), "calibrated", issues=366),
    # Large systems
    "isone": Case("isone", ("isone",), date(2005, 12, 30), "observed"),
    "spain": Case("spain", ("spain",), date(2017, 12, 31), "observed"),
    "poland": Case("poland", ("poland",), date(2024, 12, 31), "observed"),
    "gefcom2012": Case("gefcom2012", ("total",), date(2006, 12, 31), "observed"),
    "china": Case("china", ("area1",), date(2013, 12, 31), "observed"),
    "taiwan": Case("taiwan", ("taiwan",), date(2025, 9, 30), "none", issues=304),
    # Much rooftop solar
    "caiso": Case("caiso", ("caiso",), date(2024, 12, 31), "observed"),
    "sdge": Case("caiso", ("sdge",), date(2024, 12, 31), "observed"),
    # Small loads
    "feeders": Case("wpd", ("staplegrove", "mousehole", "geevor"), date(2020, 9, 29), "observed", measure="WAPE"),
    "buildings": Case("cambridge", ("b021", "b052", "b097"), date(2018, 12, 31), "observed", 364, "WAPE"),
}

# The cases that are also replayed to day +7, by blend.py.
WEEK_AHEAD_CASES = ("isone", "spain", "nyc", "postcovid", "gefcom2012")

# fev-bench's task proenfo_gfc12: the last ten weeks of eleven zones, each forecast whole. See fev_bench.py.
FEV_BENCH = Case(
    "fev_gfc12",
    tuple(f"zone{zone:02}" for zone in range(1, 12)),
    date(2008, 4, 21),
    "observed",
    issues=10,
    measure="WAPE",
    days_between_issues=7,
)
