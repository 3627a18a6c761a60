"""The options of `acknowledge` and `notify`."""

import click

from loadahead.options.values import Moment, Note, together

acknowledge_options = together(
    click.argument("finding_id", metavar="ID", type=click.IntRange(0, 2**31 - 1)),
    click.option(
        "--until",
        type=Moment(),
        required=True,
        help="When the silence ends; local if it has no offset. `now` ends it at once.",
    ),
    click.option("--note", type=Note(), required=True, help="Why it can wait. This is recorded with your name."),
)

notify_options = together(
    click.option(
        "--severity", type=click.Choice(["act", "watch"]), default="watch", show_default=True,
        help="The lowest severity to send.",
    )
)  # fmt: skip
