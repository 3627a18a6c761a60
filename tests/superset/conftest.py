"""A real Superset, set up with the commands in docs/how-to/bi-tools.md. Only `make test-superset` runs this folder."""

import os
import re
import shutil
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from browsing import QUIET_START
from morning import DAY, HOUR, Morning
from product import EXECUTABLE, Product
from superset_page import Dashboard

ROOT = Path(__file__).parents[2]
PASSWORD = "opensesame"


def commands_under(heading):
    manual = (ROOT / "docs/how-to/bi-tools.md").read_text("utf-8")
    return re.search(rf"^### {heading}$.*?^```sh\n(.*?)^```", manual, re.MULTILINE | re.DOTALL)[1].splitlines()


class Superset:
    """Works in a copy of `superset/`, so that a test may change the bundle."""

    def __init__(self, product, folder):
        install, self.exports, *self.set_up, self.serve = commands_under("Try Superset on this machine")
        assert (ROOT / "superset/.venv/installed").exists(), f"Run: {install}"
        self.folder = folder
        shutil.copytree(ROOT / "superset", folder / "superset", ignore=shutil.ignore_patterns(".venv"))
        (folder / "superset/.venv").symlink_to(ROOT / "superset/.venv")
        inherited = {key: value for key, value in product.environment.items() if not key.startswith("SUPERSET_")}
        path = os.pathsep.join([str(Path(EXECUTABLE).parent), os.environ["PATH"]])
        self.environment = inherited | {"SUPERSET_HOME": str(folder / "home"), "PATH": path}

    def start(self, lines, **options):
        # With no terminal, the prompt for a password reads the standard input.
        return subprocess.Popen(
            ["bash", "-ec", "\n".join([self.exports, *lines])],
            cwd=self.folder,
            env=self.environment,
            start_new_session=True,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def run(self, lines):
        process = self.start(lines, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        output, _ = process.communicate(f"{PASSWORD}\n" * 2)
        assert process.returncode == 0, output

    def follow(self, heading):
        self.run(commands_under(heading))


@pytest.fixture(scope="session")
def morning(lasting_url, tmp_path_factory):
    """A week of issues for a city, a small feeder and a net load. One more series has stopped, and one never began."""
    product = Product(lasting_url, tmp_path_factory.mktemp("fleet"))
    morning = Morning(product)
    morning.feeder = "St John's <b>5% feeder"
    # Three hours from the others, so that at least one of the two clocks is not UTC.
    zone = f"Etc/GMT{morning.issue.hour - (15 if morning.issue.hour > 12 else 9):+}"
    feeder = f"timezone = '{zone}'\nissue_time = '{morning.issue.tz_convert(zone):%H:%M}'\nmeasured_every = '30min'"
    morning.configure(
        city="models = ['blend']\nlimit = 1480\nalert_chance = 50",
        solar="models = ['blend']\nlimit_low = -3.5",
        stopped="",
        unmeasured="",
        **{f'"{morning.feeder}"': feeder},
    )
    solar, small = morning.load("solar", 0.01, days=40), morning.load(morning.feeder, 0.0003, days=40)
    clouds = np.random.default_rng(1).normal(0, 0.4, len(solar))
    loads = [
        morning.load("city", days=40),
        morning.load("stopped", 0.05, days=40),
        solar.assign(load=solar.load - 12.5 + clouds),
        small,
        small.assign(time=small.time + HOUR / 2, load=1.05 * small.load),
    ]
    product.ingest("load", pd.concat(loads))
    for days in range(7, -1, -1):
        names = ["city", "solar", morning.feeder] + ["stopped"] * (days > 1)
        product.run("run", *(f"--series={name}" for name in names), "--as-of", morning.issue - days * DAY)
        if days == 3:
            span = ["--from", morning.date(-2), "--until", morning.date(-1)]
            product.run("adjust", "--series", "city", *span, "--factor", 0.97, "--note", "a strike")
    morning.raise_tomorrow("city", 1.1)
    return morning


@pytest.fixture(scope="session")
def superset(morning, tmp_path_factory):
    superset = Superset(morning.product, tmp_path_factory.mktemp("superset"))
    superset.run(superset.set_up)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    superset.url, log = f"http://127.0.0.1:{port}", superset.folder / "server.log"
    with log.open("w") as output:
        command = superset.serve.removesuffix("&").replace("8088", str(port))
        superset.server = superset.start([f"exec {command}"], stdin=subprocess.DEVNULL, stdout=output)
    try:
        while superset.server.poll() is None and "Running on" not in log.read_text():
            time.sleep(0.1)
        assert superset.server.poll() is None, log.read_text()
        superset.follow("Import the dashboard")
        yield superset
    finally:
        superset.server.terminate()
        superset.server.wait()


@pytest.fixture(scope="session")
def dashboard(superset):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert program, "These tests need Chromium on the PATH."
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET_START)
        # Superset draws only the charts in view. No series has the browser's zone.
        page = browser.new_page(viewport={"width": 1400, "height": 2200}, timezone_id="Asia/Kathmandu")
        yield Dashboard(page, superset.url, PASSWORD)


@pytest.fixture(autouse=True)
def nothing_goes_wrong_in_the_browser(dashboard):
    yield
    troubles, dashboard.troubles[:] = list(dashboard.troubles), []
    assert not troubles
