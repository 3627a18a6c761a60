"""Errors that reach the user as one message and an exit code, never as a traceback."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class LoadaheadError(Exception):
    """A job could not do its work."""

    exit_code = 1


class InputError(LoadaheadError):
    """A file, option or setting is wrong. The message names the thing, the cause and the way out."""

    exit_code = 2


class DatabaseError(LoadaheadError):
    """The database cannot be reached or used."""

    exit_code = 3


class LoginRefused(DatabaseError):
    """The database is running, but refuses this role's password or this machine."""


class SeriesFailed(LoadaheadError):
    """A job failed for the series in `names`, and succeeded for all others."""

    names: Sequence[str] = ()


class NotEnoughData(LoadaheadError):
    """A model has too little data, so the next model in the fallback chain is used."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest right word, or lists the choices when they are few."""
    by_lower = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower(), by_lower, n=1, cutoff=0.6 if len(by_lower) <= 30 else 0.4):
        return f"Did you mean {by_lower[nearest[0]]!r}?"
    return f"Choose from: {', '.join(by_lower.values())}." if 0 < len(by_lower) <= 30 else ""


def reason(error: Exception) -> str:
    text = " ".join(str(error).split())[:300].rstrip(".")
    return text if isinstance(error, LoadaheadError) else f"{type(error).__name__}: {text}"
