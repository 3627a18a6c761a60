from datetime import datetime, time, timedelta
from typing import Any

import click
from click.core import ParameterSource

from . import common

DATE = click.DateTime(["%Y-%m-%d"])


def _clock(context: click.Context, parameter: click.Parameter, text: str | None) -> time | None:
    return click.DateTime(["%H:%M"]).convert(text, parameter, context).time() if text else None


def _refit(context: click.Context, parameter: click.Parameter, text: str | None) -> timedelta | None:
    if text == "never":
        return timedelta.max
    return common.Duration().convert(text, parameter, context) if text else None


def _settings(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> tuple[str, ...]:
    if wrong := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"{wrong[0]!r} has no value. Write KEY=VALUE, such as units=21.")
    return pairs


@click.command("backtest")
@click.option("--name", required=True, help="The name under which it appears in the views.")
@common.series_option
@click.option("--model", required=True, help="Any model, whether the configuration lists it or not.")
@click.option("--from", "first", type=DATE, required=True, metavar="DATE", help="The local date of the first issue.")
@click.option("--to", "last", type=DATE, required=True, metavar="DATE", help="The local date of the last issue.")
@click.option("--every", type=common.Duration(), help="Time between issues. The default is 1d, or a nowcast's step.")
@click.option("--issue-time", callback=_clock, metavar="HH:MM", help="In place of the series' own.")
@common.days_ahead_option
@click.option("--steps", type=click.IntRange(1, 1440), help="A nowcast's length. The default is six hours' worth.")
@click.option("--step", type=common.Duration(), help="Nowcast on means over this step, coarser than the meter's.")
@common.weather_option
@click.option("--set", "settings", multiple=True, callback=_settings, metavar="KEY=VALUE", help="A model setting.")
@click.option("--refit", callback=_refit, metavar="DURATION|never", help="The default is as the model does live.")
@click.option("--hindsight", is_flag=True, help="Also rerun each issue with observed weather, for error_attribution.")
@click.option("--replace", is_flag=True, help="Replace a backtest of this name.")
@common.workers_option
@common.scheduler_option
def command(
    name: str,
    names: tuple[str, ...],
    first: datetime,
    last: datetime,
    settings: tuple[str, ...],
    hindsight: bool,
    replace: bool,
    workers: int | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Replay past issues of one model and score them.

    Each issue sees only what was known at its time. No other job needs to run first.
    """
    from loadahead.database.catalog import find_series
    from loadahead.models.registry import NOWCAST, kind_of
    from loadahead.workflows.backtest import backtest
    from loadahead.workflows.replay import Replay

    from .display import print_backtest, progress_bar

    kind, context = kind_of(options["model"]), click.get_current_context()
    for option in ("days_ahead", "hindsight") if kind == NOWCAST else ("steps", "step"):
        if context.get_parameter_source(option) is ParameterSource.COMMANDLINE:
            raise click.UsageError(
                f"--{option.replace('_', '-')} does not apply to {options['model']}, a {kind} model."
            )
    if not 1900 < first.year <= last.year < 2200 or first > last:
        raise click.UsageError("--from must be on or before --to, and both between the years 1901 and 2199.")
    given = dict(pair.split("=", 1) for pair in settings)
    replay = Replay(first=first.date(), last=last.date(), settings=given, **options)
    with common.parallel_job(workers, scheduler) as pool, progress_bar("Replaying") as advance:
        summary = backtest(pool, name, find_series(pool.connection, names), replay, replace, hindsight, advance)
    print_backtest(summary)
