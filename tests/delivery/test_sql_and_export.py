import io
import json
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from loadahead.delivery import formats
from synthetic import ZONE, load_rows

FORMULA = "=1+1"
ROWS = load_rows("2024-03-30", "2024-04-02", series=FORMULA)


@pytest.fixture
def filled(product):
    product.apply(f'[defaults]\ntimezone = "{ZONE}"\ninterval = "1h"\n[series."{FORMULA}"]\n[series.other]')
    product.ingest("load", pd.concat([ROWS, ROWS.assign(series="other")]))
    return product


def test_bare_names_are_the_public_views_and_never_the_private_tables(filled):
    bare, prefixed = (filled.run("sql", f"select series, load from {name}") for name in ("load", "loadahead.load"))
    assert sorted(bare.splitlines()) == sorted(prefixed.splitlines())
    assert len(bare.splitlines()) == 2 + 2 * len(ROWS)
    assert "does not exist" in filled.refuse("sql", "select from score_day")


def test_a_percent_sign_is_taken_literally(filled):
    query = "select series, '%s %(x)s' as text, 7 % 4 as rest from series where series like 'o%'"
    assert json.loads(filled.run("sql", query, "--format", "json")) == [
        {"series": "other", "text": "%s %(x)s", "rest": 3}
    ]


def test_a_table_is_rounded_and_aligned_and_shows_control_characters(product):
    query = r"select E'a\nb' as name, 1234.5678::float8 as load, 0.00123::float8 as small, null as nothing"
    assert product.run("sql", "-", stdin=query).splitlines() == [
        "name     load   small  nothing",
        "----  -------  ------  -------",
        r"a\nb  1234.57  0.0012",
    ]


@pytest.mark.parametrize(
    "change",
    [
        "create table public.mine ()",
        "commit; create table public.mine ()",
        "select 1 into public.mine",
        "set transaction read write; create table public.mine (); commit",
        "rollback; begin read write; create table public.mine (); commit",
        "set default_transaction_read_only = off; commit; create table public.mine ()",
        "select ';' /* ; /* ; */ */, $a$;$a$; end; create table public.mine ()",
    ],
)
def test_a_query_changes_nothing_unless_asked_to(product, change):
    assert "--write" in product.refuse("sql", change)
    assert product.value("select to_regclass('public.mine')") is None


def test_a_semicolon_in_text_or_in_a_comment_ends_no_statement(product):
    query = r"""select 1; select 'a;''b' || e'\';' || $x$;$$$x$ as "c;" /* ; /* ; */ ; */ -- ;"""
    assert product.run("sql", "--format=csv", query).split() == ["c;", "a;'b';;$$"]


def test_files_without_a_full_path_go_into_the_output_folder(filled, tmp_path):
    filled.settings["LOADAHEAD_OUTPUT"] = str(folder := tmp_path / "output")
    folder.mkdir()
    filled.run("report")
    filled.run("export", "load", "-o", "load.csv")
    filled.run("sql", "select 1", "-o", tmp_path / "elsewhere.csv")
    assert {path.name for path in folder.iterdir()} == {"loadahead-report.html", "load.csv"}
    assert (tmp_path / "elsewhere.csv").exists()


def test_a_writing_query_is_one_transaction(product):
    assert "division by zero" in product.refuse("sql", "--write", "create table public.mine (); select 1 / 0")
    assert product.run("sql", "--write", "create table public.mine ()") == "CREATE TABLE\n"
    assert product.value("select count(*) from public.mine") == 0


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_files_keep_every_digit_and_the_exact_time(filled, suffix):
    path = filled.folder / f"load.{suffix}"
    filled.run("export", "load", "--series", "other", "-o", path)
    read = {
        "csv": lambda: pd.read_csv(path, converters={"load": float}),
        "json": lambda: pd.DataFrame(json.loads(path.read_text())),
        "parquet": lambda: pd.read_parquet(path),
    }[suffix]()
    assert read.load.tolist() == ROWS.load.tolist()
    assert pd.to_datetime(read.time).tolist() == ROWS.time.tolist()


def test_a_name_like_a_formula_stays_text_in_a_spreadsheet(filled):
    filled.run("export", "load", "--series", FORMULA, "-o", filled.folder / "load.xlsx")
    series, time, local_time, load, *_ = openpyxl.load_workbook(filled.folder / "load.xlsx").active[2]
    assert (series.value, series.data_type) == (FORMULA, "s")
    assert (time.value, local_time.value) == (datetime(2024, 3, 29, 23), datetime(2024, 3, 30))
    assert load.value == pytest.approx(ROWS.load[0], rel=1e-14)
    query = "select '=1+1' as \"@a\", '-5' as b, -5.5 as c, interval '-1 day' as d"
    assert filled.run("sql", query, "--format", "csv") == "'@a,b,c,d\n'=1+1,-5,-5.5,-1 days\n"


def test_dates_select_whole_local_days(filled):
    text = filled.run("export", "loadahead.load", "--series", "other", "--from", "2024-03-31", "--to", "2024-03-31")
    assert len(pd.read_csv(io.StringIO(text))) == 23


@pytest.mark.parametrize("suffix", ["txt", "csv", "json", "parquet", "xlsx"])
@pytest.mark.parametrize("rows", [0, 1])
def test_every_format_takes_odd_types_and_empty_results(product, suffix, rows):
    query = """select 'NaN'::float8 as a, 1.5 as b, array[1, 2] as c, interval '1 month' as d, '{"x": 1}'::jsonb as e,
        null::date as f, true as g, row(1, 'x') as h, '\\x00'::bytea as i, current_date as j, now() as k"""
    product.run("sql", f"{query} limit {rows}", "-o", product.folder / f"out.{suffix}")
    assert (product.folder / f"out.{suffix}").stat().st_size
    if suffix == "json" and rows:
        [record] = json.loads((product.folder / "out.json").read_text())
        assert [record[key] for key in "abcde"] == [None, 1.5, "{1,2}", "1 mon", {"x": 1}]


def test_a_failed_export_leaves_the_earlier_file_alone(filled, monkeypatch):
    monkeypatch.setattr(formats, "EXCEL_ROWS", 10)
    path = filled.write("load.xlsx", "earlier")
    before = set(filled.folder.iterdir())
    assert "CSV or Parquet" in filled.refuse("export", "load", "-o", path)
    assert (path.read_text(), set(filled.folder.iterdir())) == ("earlier", before)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["sql", "select * from forecast_lastest"], "Did you mean 'forecast_latest'?"),
        (["sql", "selec 1"], "syntax error"),
        (["sql", " "], "empty"),
        (["sql", "select 1 as a, 2 as a", "--format", "json"], "its own name"),
        (["export", "lod"], "Did you mean 'load'?"),
        (["export", "load", "--series", "othr"], "Did you mean 'other'?"),
        (["export", "weather", "--series", "other"], "does not apply"),
        (["export", "load", "-o", "load.pdf"], "--format"),
        (["export", "load", "-o", "no/such/folder.csv"], "Cannot write"),
    ],
)
def test_a_mistake_is_refused_with_the_way_out(filled, words, advice):
    assert advice in filled.refuse(*words)
