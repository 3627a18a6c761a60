"""Where a delivery goes: a path or a URL with placeholders."""

import re
from datetime import date
from pathlib import Path
from urllib.parse import quote

SERIES, DATE, TOKEN = "{series}", "{date}", "{token}"
# What a file name cannot hold on some system, and % itself, so that two series never get one name.
_UNSAFE = re.compile(r'[/\\:*?"<>|%]|^\.|\.$')


def file_path(template: str, series: str, day: date) -> str:
    name = _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", series)
    return template.replace(DATE, day.isoformat()).replace(SERIES, name)


def fixed_folder(template: str) -> Path:
    """The deepest folder that contains all the template's files."""
    return next(folder for folder in Path(template).parents if "{" not in str(folder))


def url_of(template: str, series: str, day: date) -> str:
    """The token's placeholder is not filled in, so that the URL can be stored and logged."""
    name = quote(series, safe="")
    return template.replace(DATE, day.isoformat()).replace(SERIES, name if name.strip(".") else "%2E" * len(name))


def token_variable(delivery: str) -> str:
    """The variable is named after the delivery, so that a configuration cannot send any other secret."""
    return f"LOADAHEAD_TOKEN_{re.sub(r'[^A-Z0-9]', '_', delivery.upper())}"
