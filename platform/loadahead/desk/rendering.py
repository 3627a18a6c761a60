"""The desk's templates, which build on those of the report."""

from typing import Any
from urllib.parse import urlencode

from flask import g, request, url_for
from jinja2 import Environment, PackageLoader

from loadahead.desk.access.sessions import new_secret
from loadahead.desk.routes.assets import asset_url
from loadahead.desk.state import desk
from loadahead.pages.scale import Scale
from loadahead.pages.templates import new_environment
from loadahead.support.durations import DAY

REFRESH_SECONDS = 60
# A page sends this header when it refreshes itself.
REFRESH_HEADER = "Loadahead-Refresh"


def environment() -> Environment:
    templates = new_environment(lambda name: url_for("series.page", name=name), PackageLoader("loadahead.desk"))
    templates.globals |= {
        "g": g,
        "request": request,
        "refresh_seconds": REFRESH_SECONDS,
        "Scale": Scale,
        "one_day": DAY,
    }
    templates.globals |= {function.__name__: function for function in (url_for, asset_url, here, new_secret, messages)}
    return templates


def render(template: str, **shown: Any) -> str:
    return desk().templates.get_template(f"desk/{template}.html").render({"visit": None, "source": None} | shown)


def here(**changes: Any) -> str:
    """The URL of this page with some parameters changed. None removes a parameter."""
    choices = {key: value for key, value in (request.args.to_dict() | changes).items() if value not in (None, "")}
    return f"{request.script_root}{request.path}{'?' * bool(choices)}{urlencode(choices)}"


def messages() -> list[str]:
    """The results of the last form. Each is shown once, and never in an automatic refresh of another tab."""
    if not g.get("session") or REFRESH_HEADER in request.headers:
        return []
    waiting = list(g.session.messages)
    g.session.messages.clear()
    return waiting
