"""Turns any failure into an HTTP status and a sentence: a page for people, and JSON for programs."""

import psycopg
from flask import jsonify, make_response, redirect, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from loadahead.desk.access.database import OtherRelease, PasswordUnchecked
from loadahead.desk.access.guards import SignedOut, is_api
from loadahead.desk.rendering import render
from loadahead.desk.state import desk
from loadahead.errors import DatabaseError, InputError, LoadaheadError, LoginRefused
from loadahead.support.error_messages import describe, names_its_holder
from loadahead.support.logs import log

TITLES = {
    400: "That did not work",
    403: "Not allowed",
    404: "Not found",
    409: "Not possible at the moment",
    503: "No data at the moment",
}
WRONG_LOGIN = "The role or the password is wrong, or the role may not connect to this database."
# The errors that reject one form. The form is then shown again with its input.
REFUSALS = (InputError, psycopg.errors.LockNotAvailable, psycopg.errors.InsufficientPrivilege)


def answer(error: Exception) -> ResponseReturnValue:
    if isinstance(error, SignedOut) and not is_api():
        target = request.full_path.rstrip("?") if request.method == "GET" and request.path != "/" else None
        return redirect(url_for("sign_in.form", next=target, unsent=1 if request.method == "POST" else None), 303)
    status, message = explained(error)
    if is_api():
        response = jsonify(error=message)
    else:
        response = make_response(
            render("failure", title=TITLES.get(status, TITLES[400]), message=message, status=status)
        )
    response.status_code = status
    if status == 401:
        response.headers["WWW-Authenticate"] = 'Basic realm="Loadahead", charset="UTF-8"'
    if isinstance(error, HTTPException):
        response.headers.update({name: value for name, value in error.get_headers() if name != "Content-Type"})
    return response


def explained(error: Exception) -> tuple[int, str]:
    match error:
        case HTTPException():
            return error.code or 500, error.description or error.name
        case LoginRefused():
            return 401, WRONG_LOGIN
        case OtherRelease():
            return 503, str(error)
        case SignedOut():
            return 401, "Give a PostgreSQL role and its password, by Basic authentication."
        case InputError():
            return 400, str(error)
        case PasswordUnchecked():
            return 403, str(error)
        case psycopg.errors.InsufficientPrivilege():
            return (
                403,
                f"Your role may not do that: {error.diag.message_primary}. Ask the database's owner to grant it.",
            )
        case psycopg.errors.LockNotAvailable() if names_its_holder(error):
            return 409, f"Nothing was changed. {error.diag.message_primary}. Then try again."
        case psycopg.errors.LockNotAvailable():
            return 503, "The database is busy, as it is during an upgrade. Try again in a moment."
        case psycopg.errors.QueryCanceled():
            return 503, "The database took too long. Try again, or ask for fewer days or series."
        case DatabaseError() | psycopg.OperationalError():
            # The cause is only logged, since it names hosts and roles and the caller may not be signed in.
            log.warning(describe(error))
            if "too many" in str(error):
                return 503, "The database allows this role no further connection just now. Try again in a moment."
            start = "The next job starts it" if desk().database.is_embedded else "The desk's log has the cause"
            return 503, f"The database is down, or cannot be reached. {start}."
        case LoadaheadError():
            return 409, str(error)
    log.error("%s %r: %s", request.method, request.path, describe(error))
    log.debug("The traceback:", exc_info=error)
    return 500, "The desk failed on this page. Its log has the cause."
