from datetime import datetime

import click

from . import common


@click.command("forecast")
@common.series_option
@common.as_of_option
@common.days_ahead_option
@common.weather_option
@click.option(
    "--temperature-shift",
    type=click.FloatRange(-30, 30),
    metavar="DEGREES",
    help="A what-if with the hours to come this much warmer, stored apart from the published forecast.",
)
@common.workers_option
@common.scheduler_option
def command(
    names: tuple[str, ...],
    as_of: datetime | None,
    days_ahead: int,
    weather: str,
    temperature_shift: float | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Forecast from the issue time to day +7.

    Repeating an issue changes nothing. Without --as-of, issues missed in the last week are caught up.
    """
    from loadahead.workflows import daily

    with common.parallel_job(workers, scheduler) as pool:
        if temperature_shift is None:
            daily.forecast(pool, names, as_of, days_ahead, weather)
        else:
            daily.shifted_forecast(pool, names, as_of, days_ahead, weather, temperature_shift)
