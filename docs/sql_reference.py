"""Writes reference/sql.md from the comments in a fresh database. Run it after changing a public view or function."""

import tempfile
from collections import defaultdict
from pathlib import Path

from loadahead.database.connection import Connection, open_connection
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.schema import upgrade
from loadahead.database.statements import execute

PAGE = Path(__file__).parent / "reference/sql.md"
INTRODUCTION = """\
# SQL reference

<!-- Generated from the database's comments by `python docs/sql_reference.py`. Change those, not this page. -->

The schema `loadahead` is the public interface. Its views and columns stay as they are, and new columns are only added
at the end, so your own views on top survive an upgrade. The schema `loadahead_private` may change in any release.

Load is in MW, and percentages run from 0 to 100. [Ready queries](../how-to/queries.md) answer the usual questions, and
[BI tools](../how-to/bi-tools.md) shows how to connect.
"""
SHORT_TYPES = {
    "timestamp with time zone": "timestamptz",
    "timestamp without time zone": "timestamp",
    "double precision": "float8",
}


def reference(connection: Connection) -> str:
    comments, columns = {}, defaultdict(list)
    for row in execute(connection, "database/public.columns"):
        comments[row.view_name] = row.view_comment
        columns[row.view_name].append(
            f"| `{row.column_name}` | {_short(row.column_type)} | {_cell(row.column_comment)} |"
        )
    lines = [INTRODUCTION, "## Views\n", ", ".join(f"[{view}](#{view})" for view in columns) + "\n"]
    for view, rows in columns.items():
        twin = next(other for other in columns if columns[other] == rows)
        table = ["| Column | Type | Meaning |", "| --- | --- | --- |", *rows]
        body = table if twin == view else [f"It has the columns of [{twin}](#{twin})."]
        lines += [f"### {view}\n", f"{comments[view]}\n", *body, ""]
    lines.append("## Functions\n")
    for row in execute(connection, "database/public.functions"):
        returns = "" if row.is_procedure else f" returns {row.result}"
        signature = _short(f"loadahead.{row.name}({row.arguments}){returns}")
        lines += [f"### {row.name}\n", f"`{signature}`\n", f"{row.comment}\n"]
    return "\n".join(lines)


def _short(text: str) -> str:
    for name, short in SHORT_TYPES.items():
        text = text.replace(name, short)
    return text


def _cell(text: str | None) -> str:
    return (text or "").replace("|", r"\|")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # Under root the server runs as another user.
        Path(folder).chmod(0o755)
        server = EmbeddedServer(Path(folder))
        try:
            upgrade(url := server.url("postgres"))
            with open_connection(url) as connection:
                PAGE.write_text(reference(connection), "utf-8")
        finally:
            server.stop()


if __name__ == "__main__":
    main()
