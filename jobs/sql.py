import sys
from pathlib import Path

import click

from loadahead.options.export import format_option, output_option

from . import reading


@click.command("sql")
@click.argument("query")
@format_option
@output_option
@click.option("--write", is_flag=True, help="Let the query change the database. It is one transaction.")
@reading.demo_option
def command(query: str, format_name: str | None, output: Path | None, write: bool, demo: bool) -> None:
    """Run a query and print or save the result.

    If QUERY is -, it is read from standard input. With several statements, only the last one's rows are shown. The
    public views need no schema prefix. Create objects of your own as public.NAME.
    """
    from loadahead.delivery.formats import choose_format, write_result
    from loadahead.delivery.query import run_query

    format_name = choose_format(format_name, output, default="table")
    if not (query := sys.stdin.read() if query == "-" else query).strip():
        raise click.UsageError('The query is empty. Try: loadahead sql "select * from series"')
    with reading.session(demo, write) as connection:
        result = run_query(connection, query, write)
        if isinstance(result, str):
            click.echo(result)
        else:
            write_result(result, format_name, output)
