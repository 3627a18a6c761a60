import click

from loadahead.options.findings import notify_options

from .common import logged_job


@click.command("notify")
@notify_options
def command(severity: str) -> None:
    """Send the findings that are new, worse or resolved.

    Each Apprise URL in LOADAHEAD_NOTIFY gets one message, or none if nothing has changed. If a message cannot be sent,
    the next run sends its findings.
    """
    from loadahead.delivery.channels import configured_urls
    from loadahead.workflows.notify import notify

    urls = configured_urls()
    with logged_job() as connection:
        notify(connection, urls, severity)
