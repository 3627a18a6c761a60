"""The options that many jobs share, and those of `run` and `nowcast`."""

import click

from loadahead.domain.runs import WeatherSource
from loadahead.options.values import Moment, NumberRange, together

series_options = together(
    click.option(
        "--series", "names", multiple=True, metavar="NAME", help="Only this series. Repeatable; the default is all."
    ),
    click.option(
        "--tag", "tags", multiple=True, metavar="TAG", help="The series with this tag. Repeatable; adds to --series."
    ),
)
as_of_option = click.option(
    "--as-of",
    type=Moment(),
    help="The issue time, local if it has no offset, or `now`. The default is the latest scheduled one.",
)
days_ahead_option = click.option(
    "--days-ahead", type=click.IntRange(0, 14), default=7, show_default=True, help="The last local day to forecast."
)
weather_option = click.option(
    "--weather",
    type=click.Choice([source.value for source in WeatherSource]),
    default="calibrated",
    callback=lambda context, parameter, value: WeatherSource(value),
    show_default=True,
    help="Forecasts with or without calibration, observed weather, the seasonal normal, or none.",
)
workers_option = click.option(
    "--workers",
    type=click.IntRange(1, 1000),
    envvar="LOADAHEAD_WORKERS",
    help="The number of parallel tasks, each with a database connection. The default is one per core, up to 32.",
)
scheduler_option = click.option("--scheduler", metavar="tcp://HOST:PORT", help="Run the tasks on this Dask cluster.")
temperature_shift_option = click.option(
    "--temperature-shift",
    type=NumberRange(-30, 30),
    metavar="DEGREES",
    help="A what-if with the coming hours this many °C warmer. It prints the changes, and publishes nothing.",
)

forecast_options = together(
    series_options,
    as_of_option,
    days_ahead_option,
    weather_option,
    temperature_shift_option,
    workers_option,
    scheduler_option,
)
run_options = together(
    series_options,
    as_of_option,
    days_ahead_option,
    weather_option,
    click.option("--only-due", is_flag=True, help="Skip series that have no issue or update due. Use this under cron."),
    workers_option,
    scheduler_option,
)
nowcast_options = together(
    series_options,
    click.option(
        "--as-of", type=Moment(), help="The issue time, rounded down to the meter's step. The default is now."
    ),
    click.option(
        "--steps", type=click.IntRange(1, 1440), help="How many meter steps ahead. The default covers six hours."
    ),
    click.option(
        "--workers",
        type=click.IntRange(1, 1000),
        default=1,
        help="The number of processes. More help with hundreds of series.",
    ),
)
