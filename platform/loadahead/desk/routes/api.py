"""Any public view as JSON or CSV, with the options of `export`."""

import base64
import json
from contextlib import AbstractContextManager
from typing import Any

import click
from flask import Blueprint, Response, g, jsonify, request, url_for
from werkzeug.exceptions import NotFound

from loadahead.database.connection import Connection
from loadahead.delivery.export import read_export
from loadahead.delivery.query import public_views
from loadahead.desk import forms
from loadahead.desk.access.database import Login
from loadahead.desk.access.guards import SignedOut
from loadahead.desk.access.sign_in import password_connection
from loadahead.desk.downloads import MEDIA_TYPES, as_file
from loadahead.desk.state import desk
from loadahead.desk.visit import session_connection
from loadahead.domain.exports import ExportRequest
from loadahead.errors import InputError, suggest
from loadahead.options.export import as_export_request, request_options
from loadahead.support.logs import diverted_warnings

blueprint = Blueprint("api", __name__)

WARNINGS_HEADER = "Loadahead-Warnings"
LONGEST_WARNING, MOST_WARNINGS = 400, 5
SWITCHES = {"true": True, "1": True, "false": False, "0": False}


@blueprint.get("/api/")
def views() -> Response:
    with _connection() as connection:
        found = public_views(connection)
    return jsonify({name: {"url": url_for(".view", name=name), "columns": columns} for name, columns in found.items()})


@blueprint.get("/api/<name>")
def view(name: str) -> Response:
    with _connection() as connection, connection.transaction(), diverted_warnings() as warnings:
        if name not in (known := public_views(connection)):
            raise NotFound(f"There is no public view {name!r}. {suggest(name, known) or '/api/ lists them.'}")
        response = as_file(read_export(connection, _request(name)), _format(), name)
    response.vary.add("Accept")
    # The warnings that `export` would print, such as of a stale forecast, go into the header as a JSON list.
    if warnings:
        response.headers[WARNINGS_HEADER] = json.dumps([text[:LONGEST_WARNING] for text in warnings[:MOST_WARNINGS]])
    return response


def _connection() -> AbstractContextManager[Connection]:
    scheme, _, encoded = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "basic":
        return password_connection(_basic_login(encoded), desk().export_turns)
    if g.session is None:
        raise SignedOut
    return session_connection(desk().export_turns)


def _basic_login(encoded: str) -> Login:
    """Some clients, such as Python's requests, send Latin-1."""
    try:
        pair = base64.b64decode(encoded)
    except ValueError:
        raise SignedOut from None
    try:
        role, _, password = pair.decode().partition(":")
    except UnicodeDecodeError:
        role, _, password = pair.decode("latin-1").partition(":")
    return Login(role, password)


def _format() -> str:
    if name := request.args.get("format"):
        forms.choice(name, "format", MEDIA_TYPES)
        return name
    return "csv" if request.accept_mimetypes.best_match(["application/json", "text/csv"]) == "text/csv" else "json"


def _request(name: str) -> ExportRequest:
    """The query's keys are the options of `export` without their dashes, and the same code reads them."""
    command = click.command("export", add_help_option=False)(request_options(lambda: None))
    options: dict[str, Any] = {option.opts[-1].removeprefix("--"): option for option in command.params}
    words = []
    for given_key, values in request.args.lists():
        if (key := given_key.replace("_", "-")) == "format":
            continue
        if key not in options:
            raise InputError(f"There is no option {given_key!r}. {suggest(key, [*options, 'format'])}")
        if values[1:] and not options[key].multiple:
            raise InputError(f"{given_key} is given twice. Remove one.")
        if options[key].is_flag:
            words += [f"--{key}"] * forms.choice(values[0].lower() or "true", given_key, SWITCHES)
        else:
            words += [f"--{key}={value}" for value in values]
    try:
        return as_export_request(name, command.make_context("export", words).params)
    except click.UsageError as error:
        raise InputError(error.format_message()) from None
