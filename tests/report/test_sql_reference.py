import re
import runpy
from pathlib import Path

import pytest

from loadahead.delivery.query import public_views

DOCS = Path(__file__).parents[2] / "docs"
pages = runpy.run_path(str(DOCS / "sql_reference.py"))["pages"]


def test_the_sql_reference_is_current(connection):
    for path, generated in pages(connection).items():
        assert (DOCS / path).read_text("utf-8") == generated, "Run: python docs/sql_reference.py"


def test_a_reader_finds_the_meaning_of_every_column_from_its_view(connection):
    parts = re.split(r"^#+ (.+)\n", "".join(pages(connection).values()), flags=re.MULTILINE)
    anchors = [title.lower().replace(" ", "-") for title in parts[1::2]]
    sections = dict(zip(anchors, parts[2::2], strict=True))
    assert len(sections) == len(anchors)

    def explained(anchor):
        section = sections[anchor]
        names = set(re.findall(r"^- `(\w+)`: \S", section, re.MULTILINE))
        for target, listed in re.findall(r"#([\w-]+)\):((?:\s`\w+`,?)+)", section):
            names |= set(re.findall(r"\w+", listed)) & explained(target)
        return names.union(*map(explained, re.findall(r"the columns of \[(\w+)\]", section)))

    for view, columns in public_views(connection).items():
        assert explained(view) == set(columns), view


def test_a_view_that_is_in_no_group_is_refused(connection):
    with connection.transaction(force_rollback=True):
        connection.execute("create view loadahead.newcomer as select 1 as one")
        with pytest.raises(ValueError, match=r"The view newcomer is in 0 groups\. List it once in"):
            pages(connection)


def test_a_column_without_a_comment_is_refused(connection):
    with connection.transaction(force_rollback=True):
        connection.execute("comment on column loadahead.load.flag is null")
        with pytest.raises(ValueError, match=r"has no comment\. Add it in sql/views/load\.sql"):
            pages(connection)
