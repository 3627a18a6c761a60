"""Reading loadahead.toml, and describing its mistakes in terms of the file's own keys.

The file may be UTF-8, or UTF-16 with a byte-order mark, with any line ends.
"""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import (
    ValidationError,
)

from loadahead.config.schema import Config
from loadahead.config.size import LARGEST_FILE, TOO_LARGE, check_document, check_text
from loadahead.config.values import NOT_A_NUMBER
from loadahead.errors import InputError

# Replacements for pydantic's messages, which name Python types.
_WORDING = {
    "model_type": "this must be a table of keys, such as { key = value }",
    "dict_type": "this must be a table of keys, such as { key = value }",
    "list_type": 'this must be a list in square brackets, such as ["a", "b"]',
    "string_type": "this must be text in quotes",
    "float_type": NOT_A_NUMBER,
    "float_parsing": NOT_A_NUMBER,
    "too_short": "this must not be empty",
}


def read_config(path: Path) -> Config:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > LARGEST_FILE:
        raise InputError(f"{path}, with over {LARGEST_FILE // 10**6} MB, {TOO_LARGE}")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None
    return parse_config(text, str(path))


def parse_config(text: str, source: str = "loadahead.toml") -> Config:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_text(text, source)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{source} is not valid TOML: {_shortened(str(error))}.{_syntax_hint(text, str(error))}"
        ) from None
    return check_config(document, source)


def check_config(document: Mapping[str, Any], source: str) -> Config:
    """`document` has the same structure as the file. It is not modified."""
    document = dict(document)
    defaults, tables = document.get("defaults", {}), document.get("series")
    check_document(document, source)
    if isinstance(defaults, dict) and isinstance(tables, dict):
        document["series"] = {
            name: _with_defaults(table, defaults) if isinstance(table, dict) else table
            for name, table in tables.items()
        }
    try:
        return Config.model_validate(document)
    except ValidationError as error:
        raise InputError(f"{source}: {_shortened(_explain(error.errors()[0], tables, defaults))}") from None


def _shortened(message: str) -> str:
    """A message may quote a value of any length."""
    return message if len(message) <= 900 else f"{message[:300]} ... {message[-300:]}"


def _syntax_hint(text: str, error: str) -> str:
    """Quote the faulty line, which shows any invisible characters or curly quotes from a word processor."""
    if not (number := re.search(r"at line (\d+)", error)):
        return ""
    line = text.split("\n")[int(number[1]) - 1]
    if "\0" in line:
        return " Save the file as UTF-8."
    advice = " Use straight quotes." if re.search("[“”„‘’]", line) else ""
    if re.search(r"\b(from|to) *= *\d\d?-\d\d?(?![-\d])", line):
        advice += ' Put a month and day in quotes, like "06-01".'
    return f" The line reads {line.strip(' ')[:120]!r}.{advice}"


def _with_defaults(table: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    if "stations" in table or "regions" in table:
        defaults = {key: value for key, value in defaults.items() if key not in ("stations", "regions")}
    merged = defaults | table
    shared, own = defaults.get("settings"), table.get("settings")
    if isinstance(shared, dict) and isinstance(own, dict):
        both = {m: shared[m] | own[m] for m in own if isinstance(own[m], dict) and isinstance(shared.get(m), dict)}
        merged["settings"] = shared | own | both
    return merged


def _explain(problem: Any, tables: Any, defaults: Any) -> str:
    place = [str(key) for key in problem["loc"] if key != "[key]"]
    if place == ["series"] and tables:
        return "each series needs a table of its own, such as [series.north]."
    if place[:1] == ["deliveries"] and len(place) < 3 and problem["type"] in ("model_type", "dict_type"):
        return "each delivery needs a table of its own, such as [deliveries.market]."
    if problem["type"] == "missing" or place == ["series"]:
        example = {"timezone": 'timezone = "Europe/Madrid"', "series": "a table such as [series.north]"}.get(place[-1])
        return f"{'.'.join(place)} is missing. Add {example or 'it'}."
    message = _WORDING.get(problem["type"]) or problem["msg"].removeprefix("Value error, ").strip()
    if place[:1] == ["series"] and isinstance(defaults, dict) and isinstance(tables.get(place[1]), dict):
        inherited = [key for key in defaults if key not in tables[place[1]]]
        openings = tuple(opening for key in inherited for opening in (f"unknown key {key!r}", f"`{key}`:"))
        if place[2] in inherited if place[2:] else message.startswith(openings):
            place[:2] = ["defaults"]
    return f"{'.'.join(place)}{': ' if place else ''}{message}{'' if message[-1] in '.?' else '.'}"
