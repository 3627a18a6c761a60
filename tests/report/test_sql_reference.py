import runpy
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def test_the_sql_reference_is_current(connection):
    generated = runpy.run_path(str(DOCS / "sql_reference.py"))["reference"](connection)
    assert (DOCS / "reference/sql.md").read_text("utf-8") == generated, "Run: python docs/sql_reference.py"
