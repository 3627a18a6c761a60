from datetime import UTC, datetime

import click

from .common import logged_job

_DATE = click.DateTime(["%Y-%m-%d"])


@click.command("fetch-weather")
@click.option("--station", "names", multiple=True, metavar="NAME", help="Only this station. Repeatable.")
@click.option(
    "--past-days", type=click.IntRange(0, 92), default=2, show_default=True,
    help="Days of recent weather to store as observations. Pass 0 if you import your own, also with --forecasts.",
)  # fmt: skip
@click.option("--from", "first", type=_DATE, metavar="DATE", help="Fetch archived weather instead, from this UTC date.")
@click.option("--to", "last", type=_DATE, metavar="DATE", help="With --from: the last date. The default is today.")
@click.option("--forecasts", is_flag=True, help="With --from: also fetch the forecasts that were available each day.")
@click.option("--again", is_flag=True, help="With --from: also fetch the days that were fetched before.")
@click.option(
    "--base-url", metavar="URL", envvar="LOADAHEAD_WEATHER_URL", show_envvar=True,
    help="Use another server that has Open-Meteo's /v1/forecast and /v1/archive.",
)  # fmt: skip
def command(
    names: tuple[str, ...],
    past_days: int,
    first: datetime | None,
    last: datetime | None,
    forecasts: bool,
    again: bool,
    base_url: str | None,
) -> None:
    """Fetch weather from Open-Meteo, for the stations that have coordinates.

    It stores a new weather forecast and the recent weather. With --from it fetches history instead. If that is
    interrupted, repeat the command to continue.

    The data is CC BY 4.0, and the free service is for non-commercial use only. Put the key of a paid plan in
    LOADAHEAD_WEATHER_API_KEY. With a key, --from needs the Professional plan.
    """
    from loadahead.ingest.weather_service.allowance import Allowance
    from loadahead.ingest.weather_service.fetch import fetch_live
    from loadahead.ingest.weather_service.history import FORECASTS, WEATHER, LongFetch
    from loadahead.ingest.weather_service.open_meteo import OpenMeteo

    for option, given in (("--to", last), ("--forecasts", forecasts), ("--again", again)):
        if given and not first:
            raise click.UsageError(f"{option} needs --from.")
    with logged_job() as connection, OpenMeteo(base_url, Allowance(connection)) as service:
        if first:
            span = first.date(), (last or datetime.now(UTC)).date()
            kinds = [WEATHER] if not forecasts else [WEATHER, FORECASTS] if past_days else [FORECASTS]
            lines = LongFetch(connection, service).run(names, *span, kinds, again)
        else:
            lines = fetch_live(connection, service, names, past_days)
        for line in lines:
            click.echo(line)
