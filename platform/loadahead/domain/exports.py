"""The request for an export, shared by the command, the client and stored deliveries."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

from loadahead.domain.quantities import QUANTILE_COLUMNS
from loadahead.errors import InputError
from loadahead.support.durations import DAY, HOUR, format_duration

FORMATS = ("table", "csv", "json", "parquet", "xlsx")
STAMPS = ("start", "end")
# How many of each make one MW, or one MWh.
UNITS = {"MW": 1, "kW": 1000, "MWh": 1, "kWh": 1000}
LOAD_COLUMNS = ("load", *QUANTILE_COLUMNS, "model_load", "actual")
# Within a step up to this long, errors count as fully correlated (sql/functions/error_model.sql), so quantiles add up.
LONGEST_QUANTILE_STEP = 6 * HOUR


@dataclass(frozen=True)
class Shape:
    """The form in which a receiver wants intervals. The defaults leave a view as it is."""

    step: timedelta | None = None
    stamps: str = "start"
    unit: str = "MW"
    columns: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.step is not None and (not self.step or DAY % self.step or (HOUR % self.step and self.step % HOUR)):
            raise InputError(
                f"A step of {format_duration(self.step)} does not fit the clock. Give one that divides an hour, "
                "such as 15min, or whole hours that divide a day, such as 1h, 4h or 1d."
            )
        if self.stamps not in STAMPS:
            raise InputError(f"The stamps are at an interval's start or end, not {self.stamps!r}.")
        if self.unit not in UNITS:
            raise InputError(f"There is no unit {self.unit!r}. Choose from: {', '.join(UNITS)}.")
        if repeated := [name for name, count in Counter(self.columns).items() if count > 1]:
            raise InputError(f"The column {repeated[0]!r} is listed twice. Remove one.")

    @property
    def changes_intervals(self) -> bool:
        return (self.step, self.stamps, self.unit) != (None, "start", "MW")

    @property
    def is_energy(self) -> bool:
        return self.unit.endswith("h")

    def doubt(self, columns: tuple[str, ...]) -> str | None:
        quantiles = [name for name in columns if name in QUANTILE_COLUMNS]
        if not quantiles or self.step is None or self.step <= LONGEST_QUANTILE_STEP:
            return None
        return (
            f"Over {format_duration(self.step)}, {', '.join(quantiles)} assume that all intervals err together, so the "
            "range is too wide. The view forecast_energy has the range of a whole day."
        )


@dataclass(frozen=True)
class ExportRequest:
    view: str = "forecast_latest"
    series: tuple[str, ...] = ()
    tags: tuple[str, ...] = ()
    backtest: str | None = None
    first: date | None = None
    last: date | None = None
    days: tuple[int, int] | None = None  # the first and the last, counted from today on each series' clock
    shape: Shape = Shape()
    require_fresh: bool = False

    def __post_init__(self) -> None:
        if self.first and self.last and self.first > self.last:
            raise InputError("--from must be on or before --to.")
        if self.days and (self.first or self.last):
            raise InputError("--day and --from or --to both choose dates. Give one or the other.")
