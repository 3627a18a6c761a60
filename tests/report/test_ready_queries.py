import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs/how-to/queries.md").read_text("utf-8")
QUERIES = dict(re.findall(r"^## ([^\n]+)\n+```sql\n(.*?)```", PAGE, re.MULTILINE | re.DOTALL))


def test_every_query_on_the_page_is_found():
    assert len(QUERIES) == PAGE.count("```sql") > 10


@pytest.mark.parametrize("question", QUERIES)
def test_a_ready_query_gives_the_reader_an_answer(reader, question):
    # forecast_as_of goes by the real clock, and the rest by the time of the data.
    query = QUERIES[question].replace("now() - interval '1 minute'", "clock_timestamp()")
    query = query.replace("now()", "timestamptz '2024-10-26 14:00+02'").replace("current_date", "'2024-10-26'")
    assert len(reader.sql(query)) > 0
    reader.sql(QUERIES[question])
