"""The templates in assets/, with the filters that they use."""

import re
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from urllib.parse import quote

from jinja2 import BaseLoader, ChoiceLoader, Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from loadahead.domain.notes import some_of
from loadahead.pages import wording
from loadahead.pages.scale import power

FILTERS = (
    wording.number,
    wording.stated,
    wording.percent,
    wording.chance,
    wording.count,
    wording.span,
    wording.short_day,
    wording.full_day,
    wording.dated,
    wording.month_name,
    wording.day_list,
    wording.clock,
    wording.stamp,
    wording.period,
    wording.zoned,
    wording.clock_name,
    power,
    some_of,
)


def template(name: str) -> Template:
    return _report_environment().get_template(name)


@cache
def _report_environment() -> Environment:
    return new_environment(lambda label: f"#{quote(label)}")


def new_environment(address_of: Callable[[str], str], *loaders: BaseLoader) -> Environment:
    """`address_of` gives the link to a series' page. `loaders` have templates that build on the shared ones."""
    # Without trim_blocks, which drops the line break after a tag and so joins the words on either side.
    environment = Environment(
        loader=ChoiceLoader([PackageLoader("loadahead.pages", "assets"), *loaders]),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    environment.filters |= {function.__name__: function for function in FILTERS} | {"prose": _prose}
    environment.globals |= {"version": version("loadahead"), "inline": _inline, "zip": zip, "address_of": address_of}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _prose(text: str) -> Markup:
    """Escape a message, and set text in backticks as code. A figure and its unit stay on one line."""
    html = re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text)))
    return Markup(re.sub(r"[+−]?\d[\d,.]* [Mk]Wh?\b", r'<span class="whole">\g<0></span>', html))


def _inline(package: str, path: str) -> Markup:
    return Markup(files(package).joinpath(path).read_text("utf-8"))
