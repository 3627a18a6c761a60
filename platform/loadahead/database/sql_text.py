"""Cutting SQL text into its statements."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_TOKEN = re.compile(
    r"""
    (?P<comment> --[^\n\r]* )
    | (?P<block_comment> /\* )
    | [eE]'(?:[^'\\]|\\.|'')*+'?
    | '[^']*'?
    | "[^"]*"?
    | (?P<tag> \$(?:[^\W\d]\w*)?\$ ) .*? (?:(?P=tag)|\Z)
    | [^\W\d][\w$]*
    | \S
    """,
    re.VERBOSE | re.DOTALL,
)
_COMMENT_MARK = re.compile(r"/\*|\*/")


class Statement(NamedTuple):
    text: str
    first_word: str  # in lower case


def split_statements(text: str) -> Iterator[Statement]:
    """A semicolon in a string, a quoted name or a comment does not end a statement. Empty statements are left out."""
    start = position = 0
    first_word = None
    while token := _TOKEN.search(text, position):
        position = token.end()
        if token["block_comment"] and (end := _end_of_comment(text, position)):
            position = end
        elif token[0] == ";":
            if first_word:
                yield Statement(text[start : token.start()], first_word)
            start, first_word = position, None
        elif not token["comment"]:
            first_word = first_word or token[0].lower()
    if first_word:
        yield Statement(text[start:], first_word)


def _end_of_comment(text: str, position: int) -> int | None:
    """Block comments nest."""
    depth = 1
    for mark in _COMMENT_MARK.finditer(text, position):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return None
