import click

from . import reading


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks a free port.")
@click.option(
    "--public-url", metavar="URL", envvar="LOADAHEAD_DESK_URL",
    help="The desk's address behind a proxy, such as https://desk.example.org.",
)  # fmt: skip
@reading.demo_option
def command(host: str, port: int, public_url: str | None, demo: bool) -> None:
    """Run the desk: the web interface and its HTTP API.

    People sign in with their own PostgreSQL role. On the embedded server, it prints a link that signs you in.
    """
    from loadahead.desk.access.database import Database
    from loadahead.desk.access.site import Site
    from loadahead.desk.server import serve

    site = Site.checked(host, port, public_url)
    if demo:
        reading.demo_url()
    serve(site, Database.embedded(reading.DEMO_DATABASE) if demo else Database.configured(), click.echo)
