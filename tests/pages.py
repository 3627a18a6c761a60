"""Following a page of the manual as a reader would. `make pages` writes what its commands print back into it.

Blocks of `sh`, `sql` and `console` are run in one shell, and a block marked `file=NAME` is added to that file. A
block marked `shows=NAME` is filled with that file's text.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from loadahead.database.embedded import EmbeddedServer
from product import EXECUTABLE

DOCS = Path(__file__).parents[1] / "docs"
# The pages of one walk are followed in the same folder.
WALKS = {
    "tutorial": ("start/tutorial.md", "how-to/adjusting.md", "how-to/corrections.md"),
    "operator": ("start/system-operator.md",),
    "network": ("start/network.md",),
    "retailer": ("start/retailer.md",),
}

BLOCK = re.compile(r"^```(\w+)(?: (file|shows)=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
END = "\x1e"
READERS_FOLDER = "/home/me/loadahead"
# `serve` runs until it is stopped, so the tests start the desk themselves.
START = 'exec 2>&1; set -e; loadahead() { [ "$1" = serve ] || command loadahead "$@"; }'


@contextmanager
def followed(pages, folder):
    """Yields the pages' texts with their present output, while the practice database is still running.

    The server's user must be able to enter `folder`.
    """
    try:
        yield _follow(pages, folder)
    finally:
        EmbeddedServer(folder / "practice").stop()


def _follow(pages, folder):
    texts = [(DOCS / page).read_text("utf-8") for page in pages]
    script = [line for text in texts for block in BLOCK.finditer(text) for line in _shell_lines(*block.groups())]
    environment = {key: value for key, value in os.environ.items() if not key.startswith("LOADAHEAD_")} | {
        "PATH": f"{Path(EXECUTABLE).parent}{os.pathsep}{os.environ['PATH']}",
        "LOADAHEAD_HOME": str(folder / "practice"),
        "LOADAHEAD_AUTHOR": "forecaster",
        "LOADAHEAD_WORKERS": "1",
    }
    done = subprocess.run(
        ["bash", "-c", "\n".join([START, *script])], env=environment, cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
    parts = done.stdout.replace(str(folder.resolve()), READERS_FOLDER).split(END)
    not_shown, outputs = "".join(parts[::2]), iter(parts[1::2])
    announced = "".join(script).count("# warns")
    assert not_shown.count("Warning:") == announced, f"Show each warning, or mark its command `# warns`:\n{not_shown}"

    def with_output(block):
        if block[2] == "shows":
            return f"```{block[1]} shows={block[3]}\n{(folder / block[3]).read_text('utf-8')}```"
        if block[1] != "console":
            return block[0]
        return "```console\n" + "".join(f"$ {command}\n{next(outputs)}" for command in _commands(block[4])) + "```"

    return [BLOCK.sub(with_output, text) for text in texts]


def _shell_lines(language, mark, file, body):
    if mark == "file":
        return [f"printf %s {shlex.quote(body)} >> {file}"]
    if language == "console":
        return [f"printf {END}\n{command}\nprintf {END}" for command in _commands(body)]
    if language == "sql":
        return [f"loadahead sql --write {shlex.quote(body)}"]
    return [body] if language == "sh" else []


def _commands(body):
    """A command goes on while a quote is open, or after a backslash."""
    commands = []
    for line in body.splitlines():
        if commands and (commands[-1].count('"') % 2 or commands[-1].endswith("\\")):
            commands[-1] += f"\n{line}"
        elif line.startswith("$ "):
            commands.append(line[2:])
    return commands


def main(names):
    for pages in (walk for walk in WALKS.values() if not names or set(names) & set(walk)):
        with tempfile.TemporaryDirectory() as name:
            (folder := Path(name)).chmod(0o755)
            with followed(pages, folder) as texts:
                for page, text in zip(pages, texts, strict=True):
                    (DOCS / page).write_text(text, "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
