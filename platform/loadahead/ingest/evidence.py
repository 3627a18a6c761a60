"""Why a file was read as it was. Each decision was given by the user, read in the file, or assumed."""

_ASSUMED = "assumed"


def given(option: str) -> str:
    return f"given by {option}"


def read(place: str) -> str:
    return f"read from {place}"


def assumed(reason: str = "") -> str:
    return f"{_ASSUMED}: {reason}" if reason else _ASSUMED


def is_assumed(evidence: str) -> bool:
    return evidence.startswith(_ASSUMED)
