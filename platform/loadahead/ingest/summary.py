"""Telling the user how the files of an import were read."""

from loadahead.ingest.bad_rows import some_of
from loadahead.ingest.file_reader import FileReader


def reading_summary(files: FileReader) -> list[str]:
    """Files that were read in the same way share one paragraph."""
    lines = []
    for description, names in files.descriptions.items():
        lines += [f"Read {names[0]}{f' and {len(names) - 1:,} more' * (len(names) > 1)}:", *description]
    lines += [f"{wording}: {count:,}." for wording, count in files.tallies.items() if count]
    if files.passed_over:
        lines.append(f"Skipped, because no readings were found: {some_of(files.passed_over)}.")
    if files.unchosen:
        lines.append(f"Left out by --map: {some_of(files.unchosen)}.")
    return lines
