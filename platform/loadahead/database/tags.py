"""Choosing series by their tags. It uses only a public view, so that it works for the reader too."""

from collections.abc import Sequence

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest


def with_tagged(connection: Connection, names: Sequence[str], tags: Sequence[str]) -> Sequence[str]:
    """The given names, plus the active series that have any of the tags. Empty only if neither is given."""
    if not tags:
        return names
    tagged = dict(execute(connection, "database/public.tagged"))
    for tag in tags:
        if tag not in tagged:
            way_out = suggest(tag, tagged) or "Add it to `tags` in loadahead.toml and run `loadahead apply`."
            raise InputError(f"No active series has the tag {tag!r}. {way_out}")
    return list(dict.fromkeys([*names, *(name for tag in tags for name in tagged[tag])]))


def only_one(
    connection: Connection, names: Sequence[str], tags: Sequence[str], way_out: str = "Name just one with --series."
) -> str | None:
    """The series of a job that takes just one, or None if nothing was chosen."""
    chosen = with_tagged(connection, names, tags)
    if len(chosen) > 1:
        raise InputError(f"That chooses {len(chosen)} series, such as {chosen[0]} and {chosen[1]}. {way_out}")
    return chosen[0] if chosen else None
