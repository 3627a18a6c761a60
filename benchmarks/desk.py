"""The desk with 1,000 series: how long each page takes, and how much 20 people at once slow the daily job.

    python benchmarks/desk.py [SERIES]

It runs on an embedded server, or in a new database on the one in LOADAHEAD_TEST_SERVER_URL.
"""

import itertools
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from statistics import median

import httpx
import numpy as np
import pandas as pd

from attention import DAY, NOW, fill, series_count
from browsing import chromium
from desks import Desk, address, login_of, settle, started
from harness import EXECUTABLE, Installation, installation, print_markdown

PEOPLE, REPEATS = 20, 5
TOMORROW = (NOW + DAY).date()
PAGES = {
    "Morning": "/",
    "Fleet": "/fleet",
    "Fleet, searched and sorted": address("/fleet", q="s1", sort="peak"),
    "Series": address("/series", name="s0"),
    "Series, an earlier issue": address("/series", name="s0", issue=(NOW - 30 * DAY).date()),
    "Adjust, with a preview": address(
        "/adjust", name="s0", start=f"{TOMORROW}T16:00", until=f"{TOMORROW}T20:00", way="percent", amount=5
    ),
    "Readings": address("/readings", name="s99"),
    "Accuracy": address("/accuracy", name="s0"),
}
# Seconds between one person's pages. An open page refreshes itself once a minute.
CROWDS = {"Nobody": None, "A page every 60 s": 60, "A page every 10 s": 10, "Without a pause": 0}


def timed(action, *arguments) -> float:
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began


def fetch(client: httpx.Client, path: str) -> None:
    answer = client.get(path)
    assert answer.status_code == 200, answer.text


def page_times(desk: Desk, login: tuple[str, str]) -> pd.DataFrame:
    client = desk.client(login)
    with chromium() as browser:
        context = browser.new_context(base_url=desk.url)
        context.add_cookies([{"name": name, "value": value, "url": desk.url} for name, value in client.cookies.items()])
        page = context.new_page()
        return pd.DataFrame(
            {
                "page": name,
                "answer, s": median(timed(fetch, client, path) for _ in range(REPEATS)),
                "with its charts drawn, s": median(
                    timed(lambda path=path: (page.goto(path), settle(page))) for _ in range(REPEATS)
                ),
            }
            for name, path in PAGES.items()
        )


@contextmanager
def crowd(desk: Desk, login: tuple[str, str], pause: float | None) -> Iterator[list[float]]:
    """People who cycle through all the pages, each starting on a different one. Yields their waiting times."""
    waits, done = [], threading.Event()

    def person(number: int, client: httpx.Client) -> None:
        done.wait(pause * number / PEOPLE)
        for path in itertools.islice(itertools.cycle(PAGES.values()), number, None):
            if done.is_set():
                return
            waits.append(timed(fetch, client, path))
            done.wait(pause)

    with ThreadPoolExecutor(PEOPLE) as pool:
        people = [pool.submit(person, n, desk.client(login)) for n in range(0 if pause is None else PEOPLE)]
        try:
            yield waits
        finally:
            done.set()
        for one in people:
            one.result()


def job_times(product: Installation, desk: Desk, login: tuple[str, str]) -> pd.DataFrame:
    rows, issues = [], (NOW + pd.Timedelta(minutes=minutes) for minutes in itertools.count(1))
    for name, pause in CROWDS.items():
        with crowd(desk, login, pause) as waits:
            job = median(timed(product.run, "run", "--as-of", next(issues).isoformat()) for _ in range(3))
        middle, slow = np.percentile(waits or [np.nan], [50, 95])
        rows.append({f"{PEOPLE} people": name, "`run`, s": job, "median page, s": middle, "95% of pages, s": slow})
    return pd.DataFrame(rows)


def main() -> None:
    count = series_count(__doc__)
    with installation(on_test_server=True) as product:
        fill(product, count)
        login = login_of(product.url())
        with started([EXECUTABLE, "serve", "--port=0"], env=product.environment) as process:
            desk = Desk(process.url.partition("/sign-in")[0])
            print_markdown(page_times(desk, login))
            print_markdown(job_times(product, desk, login))


if __name__ == "__main__":
    main()
