"""Scripts and styles. They hold no data, and all come from the desk itself."""

import gzip
import hashlib
from functools import cache
from importlib.resources import files

from flask import Blueprint, Response, request, url_for
from werkzeug.exceptions import NotFound

blueprint = Blueprint("assets", __name__)

ASSETS = {
    "plotly.min.js": ("plotly", "package_data"),
    **dict.fromkeys(("pages.css", "plot.js", "charts.js"), ("loadahead.pages", "assets")),
    **dict.fromkeys(
        ("desk.css", "desk_charts.js", "patch.js", "live.js", "forms.js", "spans.js"), ("loadahead.desk", "static")
    ),
}


@blueprint.get("/assets/<name>")
def asset(name: str) -> Response:
    if name not in ASSETS:
        raise NotFound
    is_packed = bool(request.accept_encodings["gzip"])
    response = Response(
        _packed(name) if is_packed else _content(name), mimetype="text/css" if ".css" in name else "text/javascript"
    )
    response.headers.update({"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"})
    if is_packed:
        response.content_encoding = "gzip"
    return response


def asset_url(name: str) -> str:
    """The URL changes with the file's content, so that a browser can cache the file indefinitely."""
    return url_for("assets.asset", name=name, v=_digest(name))


def _content(name: str) -> bytes:
    package, folder = ASSETS[name]
    return files(package).joinpath(folder, name).read_bytes()


@cache
def _packed(name: str) -> bytes:
    return gzip.compress(_content(name), compresslevel=4)


@cache
def _digest(name: str) -> str:
    return hashlib.sha256(_content(name)).hexdigest()[:12]
