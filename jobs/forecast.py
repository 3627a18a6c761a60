from datetime import datetime
from typing import Any

import click
from click.core import ParameterSource

from loadahead.domain.runs import WeatherSource
from loadahead.options.forecasting import forecast_options
from loadahead.options.values import Note

from .common import parallel_job


@click.command("forecast")
@forecast_options
@click.option(
    "--replace", is_flag=True, help="Make a stored issue again, with corrected data. By default the newest issue."
)
@click.option("--note", type=Note(), help="The reason for --replace, which is recorded with your name.")
def command(
    names: tuple[str, ...],
    tags: tuple[str, ...],
    as_of: datetime | None,
    days_ahead: int,
    weather: WeatherSource,
    temperature_shift: float | None,
    replace: bool,
    note: str | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Forecast from the issue time to day +7.

    Repeating an issue changes nothing. Without --as-of, issues and updates missed in the last week are caught up,
    except those from before a change of the schedule.

    --replace makes an issue again for its whole hierarchy, with its original data cut-off, days and weather. The
    first version stays in the view `forecast_replaced`.
    """
    if replace != bool(note):
        raise click.UsageError("--replace and --note go together: say why the forecast is made again.")
    if replace and temperature_shift is not None:
        raise click.UsageError("A what-if is never published, so leave out --replace or --temperature-shift.")
    from loadahead.database.tags import with_tagged
    from loadahead.workflows import forecast

    with parallel_job(workers, scheduler) as pool:
        chosen = with_tagged(pool.connection, names, tags)
        if note:
            forecast.replace(pool, chosen, as_of, note, _if_given("days_ahead"), _if_given("weather"))
        elif temperature_shift is None:
            forecast.forecast(pool, chosen, as_of, days_ahead, weather)
        else:
            from loadahead.workflows.what_if import what_if

            from .display import print_what_ifs

            print_what_ifs(what_if(pool, chosen, as_of, days_ahead, weather, temperature_shift))


def _if_given(option: str) -> Any:
    context = click.get_current_context()
    return None if context.get_parameter_source(option) is ParameterSource.DEFAULT else context.params[option]
