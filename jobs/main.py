"""The `loadahead` command. It imports a job only to run it, so that --help and cron start fast."""

import gc
import os
import sys
from importlib import import_module

import click

# Each job is the `command` of the module with its name. The text here must equal the first line of its help.
JOBS = {
    "demo": "Import, forecast and report on real data, in a separate database.",
    "db": "Set up, locate, stop, back up and restore the database.",
    "apply": "Store a configuration file and say what changed.",
    "series": "Rename or delete a series.",
    "ingest": "Import load, weather and other people's forecasts.",
    "fetch-weather": "Fetch weather from Open-Meteo, for the stations that have coordinates.",
    "weather-source": "Rename, join or delete the sources of weather forecasts.",
    "run": "The daily job: features, train, forecast, score and deliver.",
    "features": "Refresh flags, system weather and its bias.",
    "train": "Train the models that are due.",
    "forecast": "Forecast from the issue time to day +7.",
    "adjust": "Raise, lower or set the published forecast for a span.",
    "score": "Compare forecasts with the actual load.",
    "explain": "Say why a day's forecast differs from another, or from the actual load.",
    "nowcast": "Forecast the next minutes to hours.",
    "backtest": "Replay past issues of one model and score them.",
    "compare": "Compare two backtests on the intervals that they share.",
    "sql": "Run a query and print or save the result.",
    "export": "Write a public view to a file.",
    "deliver": "Send each delivery whose values differ from those last sent.",
    "report": "Write an HTML report.",
    "serve": "Run the desk: the web interface and its HTTP API.",
    "attention": "List what needs a person, the most urgent first.",
    "acknowledge": "Silence a finding until a time, or until it gets worse.",
    "notify": "Send the findings that are new, worse or resolved.",
    "status": "Show every check, and exit with 1 if one needs a person.",
    "prune": "Thin old nowcasts and weather forecasts, and drop unused models and backtests.",
}


class Jobs(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(JOBS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in JOBS:
            return None
        command: click.Command = import_module(f".{cmd_name.replace('-', '_')}", __package__).command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(JOBS.items()))

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception as error:
            from loadahead.support.error_messages import describe, exit_code
            from loadahead.support.logs import log

            log.error(describe(error))
            log.debug("The traceback:", exc_info=True)
            ctx.exit(exit_code(error))


@click.group(cls=Jobs, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="loadahead")
@click.option("-v", "--verbose", count=True, help="Log progress, even without a terminal. -vv adds tracebacks.")
@click.option(
    "--log-format", type=click.Choice(["text", "json"]), default="text", envvar="LOADAHEAD_LOG_FORMAT",
    help="The form of log lines on standard error.",
)  # fmt: skip
def cli(verbose: int, log_format: str) -> None:
    """Short-term electric load forecasting on PostgreSQL.

    LOADAHEAD_DATABASE_URL names a server. Without it, an embedded server in LOADAHEAD_HOME starts when needed.
    """
    from loadahead.support.logs import configure_logging

    configure_logging(verbose, as_json=log_format == "json")


def main() -> None:
    from loadahead.support.memory import reuse_freed_memory
    from loadahead.support.threads import limit_threads

    limit_threads()
    reuse_freed_memory()
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    # Importing pandas and SciPy creates many objects and no garbage. Scanning them, also at exit, takes 0.3 s.
    gc.set_threshold(50_000)
    try:
        sys.exit(cli(prog_name="loadahead"))
    finally:
        gc.freeze()
