"""Following a page of the manual as a reader would. `make pages` writes what its commands print back into it.

Blocks of `sh`, `sql` and `console` are run in one shell, and a block marked `file=NAME` is added to that file.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from loadahead.jobs.reading import DEMO_DATABASE

from loadahead.database.embedded import EmbeddedServer
from loadahead.database.schema import create_database, upgrade
from loadahead.workflows.demo import victoria
from product import EXECUTABLE, Product

DOCS = Path(__file__).parents[1] / "docs"
# Pages that go on in the same folder.
WALKS = (("start/tutorial.md", "how-to/corrections.md"), ("how-to/adjusting.md",))

BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
END = "\x1e"
READERS_FOLDER = "/home/me/tutorial"
# The whole demo has a test of its own. The pages need only its readings.
START = 'exec 2>&1; set -e; loadahead() { [ "$1" = demo ] || command loadahead "$@"; }'


def follow(pages, folder, home):
    """The pages' texts, with the output that their commands give now. `folder` is open to the server's user."""
    texts = [(DOCS / page).read_text("utf-8") for page in pages]
    script = [line for text in texts for block in BLOCK.finditer(text) for line in _shell_lines(*block.groups())]
    environment = {key: value for key, value in os.environ.items() if not key.startswith("LOADAHEAD_")} | {
        "PATH": f"{Path(EXECUTABLE).parent}{os.pathsep}{os.environ['PATH']}",
        "LOADAHEAD_HOME": str(home),
        "LOADAHEAD_AUTHOR": "forecaster",
        "LOADAHEAD_WORKERS": "1",
    }
    _import_demo(home)
    try:
        done = subprocess.run(
            ["bash", "-c", "\n".join([START, *script])], env=environment, cwd=folder, capture_output=True, text=True
        )
    finally:
        EmbeddedServer(folder / "practice").stop()
    assert done.returncode == 0, done.stdout
    outputs = iter(done.stdout.replace(str(folder.resolve()), READERS_FOLDER).split(END)[1::2])

    def with_output(block):
        if block[1] != "console":
            return block[0]
        return "```console\n" + "".join(f"$ {command}\n{next(outputs)}" for command in _commands(block[3])) + "```"

    return [BLOCK.sub(with_output, text) for text in texts]


def _import_demo(home):
    server = EmbeddedServer(home)
    create_database(server.url("postgres"), DEMO_DATABASE)
    product = Product(server.url(DEMO_DATABASE), home)
    upgrade(product.url)
    victoria.write_inputs(home)
    product.run("apply", home / "loadahead.toml")
    for kind in ("load", "weather"):
        product.run("ingest", kind, home / f"{kind}.csv")


def _shell_lines(language, file, body):
    if file:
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
    for pages in (walk for walk in WALKS if not names or set(names) & set(walk)):
        with tempfile.TemporaryDirectory() as name:
            (folder := Path(name)).chmod(0o755)
            try:
                for page, text in zip(pages, follow(pages, folder, folder / "home"), strict=True):
                    (DOCS / page).write_text(text, "utf-8")
            finally:
                EmbeddedServer(folder / "home").stop()


if __name__ == "__main__":
    main(sys.argv[1:])
