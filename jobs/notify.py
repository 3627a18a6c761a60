import click

from loadahead.options.findings import notify_options

from .common import logged_job


@click.command("notify")
@notify_options
def command(severity: str) -> None:
    """Send the findings that are new, worse or resolved.

    One message goes to each Apprise URL in LOADAHEAD_NOTIFY, and none if there is no news. What could not be sent
    goes with the next.
    """
    from loadahead.delivery.channels import configured_urls
    from loadahead.workflows.notify import notify

    urls = configured_urls()
    with logged_job() as connection:
        notify(connection, urls, severity)
