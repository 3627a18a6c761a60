"""The options of `backtest`, and the replay that they describe."""

from dataclasses import fields
from datetime import time, timedelta
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from loadahead.domain.runs import Kind
from loadahead.options.forecasting import (
    days_ahead_option,
    scheduler_option,
    series_options,
    weather_option,
    workers_option,
)
from loadahead.options.values import Duration, together
from loadahead.support.durations import DAY

if TYPE_CHECKING:
    from loadahead.issuing.replay import Replay

DATE = click.DateTime(["%Y-%m-%d"])
# The largest --steps, 1440, on an hourly meter.
LONGEST_NOWCAST = 60 * DAY


def _clock(context: click.Context, parameter: click.Parameter, text: str | None) -> time | None:
    return click.DateTime(["%H:%M"]).convert(text, parameter, context).time() if text else None


def _refit(context: click.Context, parameter: click.Parameter, text: str | None) -> timedelta | None:
    if text == "never":
        return timedelta.max
    return Duration().convert(text, parameter, context) if text else None


def _settings(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> tuple[str, ...]:
    if wrong := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"{wrong[0]!r} has no value. Write KEY=VALUE, such as units=21.")
    return pairs


backtest_options = together(
    click.option("--name", required=True, help="The backtest's name in the views."),
    series_options,
    click.option("--model", required=True, help="Any model, whether the configuration lists it or not."),
    click.option(
        "--from", "first", type=DATE, required=True, metavar="DATE", help="The local date of the first issue."
    ),
    click.option("--to", "last", type=DATE, required=True, metavar="DATE", help="The local date of the last issue."),
    click.option("--every", type=Duration(), help="Time between issues. The default is 1d, or a nowcast's step."),
    click.option("--issue-time", callback=_clock, metavar="HH:MM", help="Instead of the series' own issue time."),
    days_ahead_option,
    click.option(
        "--steps", type=click.IntRange(1, 1440), help="A nowcast's number of steps. The default covers six hours."
    ),
    click.option("--step", type=Duration(), help="Average the readings to this longer step for a nowcast."),
    weather_option,
    click.option("--set", "settings", multiple=True, callback=_settings, metavar="KEY=VALUE", help="A model setting."),
    click.option(
        "--refit", callback=_refit, metavar="DURATION|never", help="How often to train. By default, as in live runs."
    ),
    click.option(
        "--hindsight", is_flag=True, help="Also rerun each issue with observed weather, for error_attribution."
    ),
    click.option("--replace", is_flag=True, help="Replace a backtest of this name."),
    workers_option,
    scheduler_option,
)


def as_replay(context: click.Context) -> "Replay":
    from loadahead.issuing.replay import Replay
    from loadahead.models.registry import kind_of

    options = context.params
    kind, first, last = kind_of(options["model"]), options["first"], options["last"]
    for option in ("days_ahead", "hindsight") if kind == Kind.NOWCAST else ("steps", "step"):
        if context.get_parameter_source(option) is ParameterSource.COMMANDLINE:
            raise click.UsageError(
                f"--{option.replace('_', '-')} does not apply to {options['model']}, a {kind} model."
            )
    if not 1900 < first.year <= last.year < 2200 or first > last:
        raise click.UsageError("--from must be on or before --to, and both between the years 1901 and 2199.")
    if (step := options["step"]) and (step > DAY or step * (options["steps"] or 1) > LONGEST_NOWCAST):
        raise click.UsageError(f"--step may be 1d at most, and --steps times --step {LONGEST_NOWCAST.days}d.")
    settings = dict(pair.split("=", 1) for pair in options["settings"])
    options = options | {"first": first.date(), "last": last.date(), "settings": settings, "stretches": None}
    return Replay(**{field.name: options[field.name] for field in fields(Replay)})
