"""The options that the `ingest` commands share, and the request that they make up."""

from typing import TYPE_CHECKING, Any

import click

from loadahead.options.values import Decorator, Duration, Moment, together

if TYPE_CHECKING:
    from loadahead.ingest.request import Request


def as_request(kind: str, options: dict[str, Any]) -> "Request":
    from loadahead.ingest.request import Request

    pairs = {key: [pair.rpartition("=") for pair in options.get(key, ())] for key in ("mapping", "columns")}
    parsed: dict[str, Any] = {
        key: {source.strip(): name.strip() for source, _, name in given} for key, given in pairs.items()
    }
    return Request(kind, **options | parsed)


def _pairs(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> tuple[str, ...]:
    sources = [pair.rpartition("=")[0].strip() for pair in given]
    for pair, source in zip(given, sources, strict=True):
        if not source or not pair.rpartition("=")[2].strip():
            raise click.BadParameter(f"{pair!r} is not of the form {parameter.metavar}.")
        if sources.count(source) > 1:
            raise click.BadParameter(f"{source!r} is given twice.")
    return given


class IssueTime(Moment):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value if value == "name" else super().convert(value, param, ctx)


def file_options(noun: str, unit_help: str | None, *more: Decorator) -> Decorator:
    """The options of an import. Without `unit_help`, values are stored unchanged and never checked for plausibility."""
    judging = [
        click.option("--unit", "units", multiple=True, metavar="UNIT", help=unit_help),
        click.option("--force", is_flag=True, help="Store values even if they look misread, such as in a wrong unit."),
    ]
    options = [
        click.argument("files", nargs=-1, required=True),
        click.option(f"--{noun}", "name", metavar="NAME", help=f"The {noun}'s name, if the file holds only one."),
        click.option(
            "--map", "mapping", multiple=True, metavar="SOURCE=NAME", callback=_pairs,
            help=f"Store the column, sheet or rows named SOURCE as the {noun} NAME. Repeatable; unmapped data is "
            f"skipped.{' Several sources for one series are added up.' * (noun == 'series')}",
        ),
        click.option(
            "--column", "columns", multiple=True, metavar="HEADER=ROLE", callback=_pairs,
            help="Say what a column holds, such as time, load or temperature. Repeatable.",
        ),
        click.option("--timezone", metavar="ZONE", help="The time zone of the stamps, such as UTC or Europe/Madrid."),
        click.option("--stamps", type=click.Choice(["start", "end"]), help="Which end of its interval a stamp marks."),
        *(judging if unit_help else []),
        click.option(
            "--date-order", type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
            help="How to read a date such as 01/02/03.",
        ),
        click.option("--decimal", type=click.Choice(["point", "comma"]), help="How to read a number such as 1,234."),
        click.option("--skip-bad-rows", is_flag=True, help="Store the rest when some rows cannot be read."),
        click.option("--dry-run", is_flag=True, help="Say what would be stored, and store nothing."),
        *more,
    ]  # fmt: skip
    return together(*options)


_LOAD_UNITS = "Such as kW, GW, 10MW, or kWh for energy per interval."
_WEATHER_UNITS = "Such as F, K, km/h, mph or knots. Repeatable, once for each variable."
issued_at_option = click.option(
    "--issued-at",
    type=IssueTime(),
    metavar="TIME|name",
    help="The issue time of all files, or `name` to take each file's from its name.",
)
_cumulative_option = click.option(
    "--cumulative", is_flag=True, help="The values are a meter's running total; store its differences."
)
_provisional_option = click.option(
    "--provisional", is_flag=True, help="The values are estimates. Final readings always take precedence."
)
_model_option = click.option(
    "--model", required=True, metavar="NAME", help="The model name under which the forecast is stored and scored."
)
_source_option = click.option(
    "--source", metavar="NAME", help="The provider, if you have several. Their forecasts are stored separately."
)
_known_ahead_option = click.option(
    "--known-ahead", type=Duration(), help="For values without an issue time: how long in advance they are known."
)

INGEST_OPTIONS = {
    "load": file_options("series", _LOAD_UNITS, _cumulative_option, _provisional_option),
    "weather": file_options("station", _WEATHER_UNITS),
    "weather-forecast": file_options("station", _WEATHER_UNITS, issued_at_option, _source_option),
    "forecast": together(_model_option, file_options("series", _LOAD_UNITS, issued_at_option)),
    "drivers": file_options("driver", None, issued_at_option, _known_ahead_option),
}
