"""The checks on every request, and the headers of every response.

A form is accepted only from the desk's own pages, with the session's token. The content policy allows no inline script,
and nothing from other sites.
"""

import time

from flask import Response, g, request
from werkzeug.exceptions import BadRequest, Forbidden

from loadahead.desk.access.sessions import is_same_secret
from loadahead.desk.state import desk

# Plotly writes styles into the page, and draws a picture to download from a blob.
CONTENT_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)
HEADERS = {
    "Content-Security-Policy": CONTENT_POLICY,
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
# All other endpoints need a session, and their forms need its token. Signing out must also work from a tab of an
# earlier session.
OPEN_ENDPOINTS = ("assets.asset", "sign_in.form", "sign_in.by_password", "sign_in.sign_out")


class SignedOut(Exception):
    """The request has no session, or one whose password no longer works."""


def admit() -> None:
    g.arrived = time.monotonic()
    host = request.headers.get("Host", "")
    if not desk().site.answers_to(host):
        raise BadRequest("The desk does not accept this host name. Start it with --public-url if the name is yours.")
    g.session = desk().sessions.find(request.cookies.get(desk().cookie_name))
    is_change = request.method not in ("GET", "HEAD", "OPTIONS")
    if is_change and _is_from_another_site(host):
        where = desk().site.url if desk().site.public else "its own address"
        raise Forbidden(f"The form came from another site, so nothing was changed. Open the desk at {where}.")
    if request.endpoint not in OPEN_ENDPOINTS and not is_api():
        if g.session is None:
            raise SignedOut
        if is_change and not is_same_secret(request.form.get("token", ""), g.session.form_token):
            raise Forbidden("The form is from an earlier sign-in, so nothing was changed. Reload the page.")
    texts = (text for given in (request.args, request.form) for _, text in given.items(multi=True))
    if any("\0" in text for text in (request.path, *texts)):
        raise BadRequest("The request holds a NUL character, which the database cannot store. Remove it.")


def is_api() -> bool:
    """The API authenticates its callers itself, since it also accepts a password."""
    return f"{request.path}/".startswith("/api/")


def _is_from_another_site(host: str) -> bool:
    """Uses the browser's headers on the form's origin. Another port of the same machine counts as another site."""
    origin = request.headers.get("Origin")
    if origin is not None and not desk().site.is_own_origin(origin, host):
        return True
    return request.headers.get("Sec-Fetch-Site", "same-origin") not in ("same-origin", "none")


def add_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response
