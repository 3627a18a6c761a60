"""Signing in with a role's password or by the printed link, and signing out."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from flask import Blueprint, g, redirect, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import TooManyRequests

from loadahead.database.connection import Connection
from loadahead.desk.access.database import Login
from loadahead.desk.access.sessions import is_same_secret
from loadahead.desk.access.throttle import Caller
from loadahead.desk.failures import WRONG_LOGIN
from loadahead.desk.rendering import render
from loadahead.desk.state import desk
from loadahead.desk.turns import Turns
from loadahead.errors import LoginRefused
from loadahead.support.logs import log

blueprint = Blueprint("sign_in", __name__)


@blueprint.get("/sign-in")
def form() -> ResponseReturnValue:
    if "key" not in request.args:
        return _form()
    secret = desk().link_secret
    if secret is None or not is_same_secret(request.args["key"], secret):
        return _form("This link no longer works. Use the one that `loadahead serve` printed when it last started."), 403
    return _start(Login())


@blueprint.post("/sign-in")
def by_password() -> ResponseReturnValue:
    login = Login(request.form.get("role", "").strip(), request.form.get("password", ""))
    try:
        with password_connection(login, desk().page_turns):
            return _start(login)
    except LoginRefused:
        return _form(WRONG_LOGIN), 403
    except TooManyRequests as error:
        return _form(error.description), 429, {"Retry-After": str(error.retry_after)}


@blueprint.post("/sign-out")
def sign_out() -> ResponseReturnValue:
    if g.session:
        desk().sessions.end(g.session)
    response = redirect(url_for(".form"), 303)
    response.delete_cookie(desk().cookie_name, path=url_for("morning.page"))
    return response


@contextmanager
def password_connection(login: Login, turns: Turns) -> Iterator[Connection]:
    """Connect with an unchecked password. The throttle runs inside the queue, so simultaneous guesses count too."""
    caller, throttle = Caller.of(request.remote_addr, login.role or ""), desk().throttle
    with turns.taken():
        if wait := throttle.wait_seconds(caller):
            raise TooManyRequests(
                f"There were too many wrong passwords. Try again in {wait} seconds.", retry_after=wait
            )
        try:
            connection = desk().database.connect(login)
        except LoginRefused as error:
            throttle.failed(caller)
            unlisted = " The server's pg_hba.conf does not admit that role." * ("pg_hba.conf" in str(error))
            log.warning("A sign-in from %r was refused.%s", caller.address, unlisted)
            raise
        throttle.succeeded(caller)
        with connection:
            yield connection


def _form(problem: str | None = None) -> str:
    return render("sign_in", problem=problem, next_page=_target(), has_link=desk().link_secret is not None)


def _target() -> str:
    """The page to open after signing in. It must be one of the desk's own."""
    target = request.values.get("next", "")
    return target if re.fullmatch(r"/[a-z/]*(\?[!-~]*)?", target) and "//" not in target.partition("?")[0] else "/"


def _start(login: Login) -> ResponseReturnValue:
    if g.session:
        desk().sessions.end(g.session)
    response = redirect(request.script_root + _target(), 303)
    response.set_cookie(
        desk().cookie_name,
        desk().sessions.start(login).key,
        path=url_for("morning.page"),
        secure=desk().site.has_tls,
        httponly=True,
        samesite="Lax",
    )
    return response
