"""Any exception as one line for a person, and an exit code for a script."""

import errno

import psycopg

from loadahead.errors import DatabaseError, LoadaheadError
from loadahead.support.logs import redact


def describe(error: BaseException) -> str:
    error = _unwrapped(error)
    if isinstance(error, LoadaheadError):
        return redact(str(error))
    text = redact(" ".join(str(error).split()))
    if isinstance(error, psycopg.errors.DiskFull):
        return "The database's disk is full, so the step was rolled back. Free some space and run the job again."
    if isinstance(error, psycopg.errors.LockNotAvailable) and names_its_holder(error):
        return f"{error.diag.message_primary}. Then repeat this command."
    if isinstance(error, psycopg.OperationalError):
        return f"The database failed: {text.rstrip('.')}. The step was rolled back; run the job again."
    if isinstance(error, psycopg.errors.InsufficientPrivilege) and "schema loadahead_private" in text:
        return "This role may not do that. The command needs the URL of the database's owner."
    if isinstance(error, psycopg.Error):
        return f"The database refused: {redact(error.diag.message_primary or text)}."
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return "The disk is full. Free some space and run the job again."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return f"Unexpected {type(error).__name__}: {text}. Run `loadahead -vv ...` for the traceback."


def names_its_holder(error: psycopg.errors.LockNotAvailable) -> bool:
    """Whether it was raised by `take_write_lock`, and not by the server itself."""
    return error.diag.source_function == "exec_stmt_raise"


def exit_code(error: BaseException) -> int:
    error = _unwrapped(error)
    if isinstance(error, psycopg.OperationalError):
        return DatabaseError.exit_code
    return error.exit_code if isinstance(error, LoadaheadError) else LoadaheadError.exit_code


def _unwrapped(error: BaseException) -> BaseException:
    """SQLAlchemy wraps the driver's errors during a migration."""
    return getattr(error, "orig", None) or error
