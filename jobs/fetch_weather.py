from datetime import UTC, datetime

import click

from loadahead.errors import LoadaheadError

from .common import logged_job

_DATE = click.DateTime(["%Y-%m-%d"])


@click.command("fetch-weather")
@click.option("--station", "names", multiple=True, metavar="NAME", help="Only this station. Repeatable.")
@click.option(
    "--past-days", type=click.IntRange(0, 92), default=2, show_default=True,
    help="Days of recent weather to store as observations; 0 if you import your own.",
)  # fmt: skip
@click.option("--from", "first", type=_DATE, metavar="DATE", help="Fetch archived weather instead, from this UTC date.")
@click.option("--to", "last", type=_DATE, metavar="DATE", help="The archive's last date. The default is today.")
@click.option(
    "--base-url", metavar="URL", envvar="LOADAHEAD_WEATHER_URL", show_envvar=True,
    help="Another server with the same interface.",
)  # fmt: skip
def command(
    names: tuple[str, ...], past_days: int, first: datetime | None, last: datetime | None, base_url: str | None
) -> None:
    """Fetch weather from Open-Meteo, for the stations that have coordinates.

    It stores a new vintage of the forecast, and the recent weather. The data is CC BY 4.0, and the free service is for
    non-commercial use only: put a paid key in LOADAHEAD_WEATHER_API_KEY.
    """
    from loadahead.ingest.fetch import fetch_archive, fetch_forecasts
    from loadahead.ingest.open_meteo import OpenMeteo

    if last and not first:
        raise click.UsageError("--to needs --from.")
    with logged_job() as connection, OpenMeteo(base_url) as service:
        if first:
            outcome = fetch_archive(connection, service, names, first.date(), (last or datetime.now(UTC)).date())
        else:
            outcome = fetch_forecasts(connection, service, names, past_days)
        for line in outcome.lines:
            click.echo(line)
        if outcome.failures:
            raise LoadaheadError(" ".join(outcome.failures))
