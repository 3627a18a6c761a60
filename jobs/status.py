import click

from loadahead.options.forecasting import series_options

from .reading import demo_option, session, warn_of_own_database


@click.command("status")
@series_options
@click.option("--quiet", "-q", is_flag=True, help="Print only what needs a person, so that cron mails only then.")
@demo_option
def command(names: tuple[str, ...], tags: tuple[str, ...], quiet: bool, demo: bool) -> None:
    """Show every check, and exit with 1 if one needs a person.

    It prints the view loadahead.health: late data, missing forecasts, their notes, drifting accuracy and failed jobs.
    A failing check does not cause exit code 1 while its finding is acknowledged. `attention` ranks the findings.
    """
    from loadahead.database.tags import with_tagged
    from loadahead.workflows.status import read_health

    from .display import print_table

    with session(demo) as connection:
        checks = read_health(connection, with_tagged(connection, names, tags))
    failing = [check for check in checks if check.needs_attention]
    if shown := failing if quiet else checks:
        print_table(["series", "check", "status", "detail"], (check[:4] for check in shown))
        if demo:
            warn_of_own_database(check.detail for check in shown)
    if failing:
        click.echo(f"{len(failing)} of {len(checks)} checks {'needs' if len(failing) == 1 else 'need'} attention.")
        raise SystemExit(1)
    if not quiet:
        click.echo("Nothing needs attention.")
