"""A configuration that is absurdly deep or large is refused, and says where."""

from datetime import timedelta

import pytest

from loadahead.config.file import check_config, parse_config, read_config
from loadahead.errors import InputError

X = '[series.x]\ntimezone = "UTC"\n'
DAY = "{ from = 2020-01-01, name = 'a' },"
FLEET = "".join(f"[series.s{number}]\n" for number in range(1000))
REFUSALS = {
    "arrays": (X + "stations = " + "[" * 5000 + "]" * 5000, "line 3: this is nested more than 20 deep"),
    "arrays over lines": (X + "stations = " + "[ # ]\n" * 5000, "line 23: this is nested"),
    "inline tables": (X + "regions = " + "{ a = " * 5000 + "1" + "}" * 5000, "line 3: this is nested"),
    "dotted key": (X + "a" + ".a" * 2000 + " = 1", "line 3: this is nested"),
    "quoted parts": (X + "a" + " . '='" * 2000 + " = 1", "line 3: this is nested"),
    "header": ("[" + "a." * 2000 + "a]", "line 1: this is nested"),
    "all at once": (X + "settings" + ".a" * 15 + " = " + "[" * 15 + "]" * 15, "series.x.settings.a.a: this is nested"),
    "tables": ("".join(f"[k{n}{'.a' * 15}]\n" for n in range(16_000)), "too large for a configuration"),
    "digits": (X + "limit = " + "9" * 5000, "line 3: this word or number is far too long"),
    "whole number": (X + "settings.rnn.units = " + "9" * 30, "series.x.settings.rnn.units: this number is too large"),
    "text": (X + f"holidays = '{'a' * 100_001}'", "series.x.holidays: this has more than 100,000 characters"),
    "key": (X + f"'{'a' * 100_001}' = 1", "series.x: a key here has more than 100,000 characters"),
    "quoted value": (X + f"models = ['{'a' * 50_000}']", "aaa' cannot be a name"),
    "defaults": (f"[defaults]\nspecial_days = [{DAY * 1000}]\n{FLEET}", "counting [defaults] once for each series"),
    "special days": (X + f"special_days = [{DAY.replace(', ', ', to = 2029-01-01, ') * 12}]", "more than 36,525 days"),
    "nan": (X + "settings.spm.sigmoid_slope = nan", "series.x.settings.spm.sigmoid_slope: this must be a finite"),
    "setting": (X + "settings.spm.sigmoid_centre = 1e300", "must be a temperature"),
    "limit": (X + "limit = 1e300", "series.x.limit: this is larger than any real load"),
    "weight": (X + "regions.n = { stations = ['a'], weight = 1e308 }", "this `weight` is out of range"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_an_absurd_file_gets_a_short_message(case):
    text, message = REFUSALS[case]
    with pytest.raises(InputError) as caught:
        parse_config(text)
    assert message in str(caught.value)
    assert len(str(caught.value)) < 1000


def test_a_large_file_is_not_read(tmp_path):
    with (path := tmp_path / "loadahead.toml").open("wb") as file:
        file.truncate(10**7 + 1)
    with pytest.raises(InputError, match="over 10 MB"):
        read_config(path)


@pytest.mark.parametrize(("opening", "read"), [("'", ""), ('"\\"', '"'), ("'''\n'' ", "'' "), ('"""\n\\""" ', '""" ')])
def test_brackets_and_dots_in_texts_and_comments_are_no_nesting(opening, read):
    name, closing = "[{." * 30, opening[:3] if "\n" in opening else opening[0]
    config = parse_config(f"# it's {name}\n{X}stations = [{opening}{name}{closing}]")
    assert config.series["x"].stations == [read + name]


def test_a_dict_that_holds_itself_is_refused():
    table = {"timezone": "UTC"}
    table["settings"] = table
    with pytest.raises(InputError, match="nested more than 20 deep"):
        check_config({"series": {"x": table}}, "The configuration")


def test_a_negative_delay_in_a_dict_does_not_let_forecasts_see_the_future():
    with pytest.raises(InputError, match="load_delay: '-1d' is not a duration"):
        check_config({"series": {"x": {"timezone": "UTC", "load_delay": timedelta(-1)}}}, "The configuration")
