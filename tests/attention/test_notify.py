import json
import logging
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pandas as pd
import pytest
import time_machine

import loadahead
from loadahead.delivery.notices import compose
from morning import HOUR

TIGHT = "limit = 500\nalert_chance = 50"
SECRET = "opensesame"


class Inbox(HTTPServer):
    """Keeps what is posted to each path, unless that path is down."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Hook)
        self.messages, self.down = [], set()

    def url(self, path="all"):
        return f"json://desk:{SECRET}@127.0.0.1:{self.server_port}/{path}"

    def take(self):
        taken, self.messages = self.messages, []
        return taken


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"]))) | {"path": self.path[1:]}
        if not (is_down := message["path"] in self.server.down):
            self.server.messages.append(message)
        self.send_response(503 if is_down else 200)
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def inbox(product, monkeypatch):
    with Inbox() as inbox:
        threading.Thread(target=inbox.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("LOADAHEAD_NOTIFY", inbox.url())
        yield inbox
        inbox.shutdown()


def news(product, inbox, *options):
    product.run("notify", *options)
    return [f"{message['title']}\n{message['message']}" for message in inbox.take()]


def test_a_finding_is_told_when_it_is_new_worse_and_resolved_and_at_no_other_time(product, morning, inbox):
    morning.configure(tight="", fine="")
    morning.run(morning.load("tight"), morning.load("fine"))
    assert news(product, inbox) == []
    morning.configure(tight=TIGHT, fine="")
    [told] = news(product, inbox)
    assert told.startswith("Loadahead: 1 to act on\nTo act on:\n- tight (limit): The load may pass the limit of 500 MW")
    assert f"ID {morning.findings().id[0]}" in told
    assert news(product, inbox) == []
    morning.raise_tomorrow("tight", 1.6)
    assert ["Worse: tight" in told for told in news(product, inbox)] == [True]
    assert news(product, inbox) == []
    morning.configure(tight="", fine="")
    assert news(product, inbox) == ["Loadahead: 1 resolved\nResolved:\n- tight (limit)"]
    assert news(product, inbox) == []


def test_an_acknowledged_finding_is_told_only_once_its_time_is_up(product, morning, inbox):
    morning.configure(told=TIGHT, untold="")
    morning.run(morning.load("told"), morning.load("untold"))
    assert len(news(product, inbox)) == 1
    morning.configure(told=TIGHT, untold=TIGHT)
    for finding in morning.findings().id:
        product.run("acknowledge", finding, "--until", morning.issue + HOUR, "--note", "seen")
    assert news(product, inbox) == []
    with time_machine.travel((morning.issue + 2 * HOUR).timestamp()):
        [told] = news(product, inbox)
        assert ("- Its acknowledgement has run out: told" in told, "- untold (limit)" in told) == (True, True)
        assert news(product, inbox) == []


def test_a_channel_that_was_down_hears_all_later_and_the_others_nothing_twice(product, morning, inbox, caplog):
    product.settings["LOADAHEAD_NOTIFY"] = f"{inbox.url('pager')} {inbox.url('mail')}"
    morning.configure(brief=TIGHT, lasting=TIGHT)
    morning.run(morning.load("brief"), morning.load("lasting"))
    inbox.down = {"pager"}
    with caplog.at_level(logging.DEBUG):
        failure = product.refuse("-vv", "notify")
    assert "URL 1 of LOADAHEAD_NOTIFY (JSON) failed: it answered with status 503" in failure
    assert [message["path"] for message in inbox.take()] == ["mail"]
    morning.configure(brief="", lasting=TIGHT)
    product.refuse("notify")
    assert [message["title"] for message in inbox.take()] == ["Loadahead: 1 resolved"]

    product.run("db", "backup", product.folder / "all.zip")
    with zipfile.ZipFile(product.folder / "all.zip") as backup:
        stored = b"".join(map(backup.read, backup.namelist())).decode(errors="replace")
    for text in (stored, failure, caplog.text):
        assert (SECRET in text, "/pager" in text) == (False, False)

    inbox.down = set()
    [told] = news(product, inbox)
    assert told.startswith("Loadahead: 1 to act on, 1 resolved\nTo act on:\n- lasting")
    assert "Came and went while no message could be sent: brief (limit): The load may pass" in told
    assert news(product, inbox) == []


def test_two_jobs_at_once_send_one_short_message_for_a_large_fleet(product, morning, inbox):
    names = [f"s{number}" for number in range(12)]
    morning.configure(**dict.fromkeys(names, TIGHT))
    morning.run(*(morning.load(name, 1 + number, days=9) for number, name in enumerate(names)))
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: loadahead.connect(product.url).notify(), range(2)))
    [message] = inbox.take()
    lines = message["message"].splitlines()
    assert (message["type"], lines[1][:5], lines[-1][:12], len(lines)) == ("failure", "- s11", "- And 2 more", 12)


def test_a_pager_can_be_spared_what_is_only_watched(product, morning, inbox):
    def to_team_and_pager(alert_days):
        morning.configure(a=morning.limit_on_day_3(alert_days))
        return ["".join(news(product, inbox, "--severity", severity)) for severity in ("watch", "act")]

    morning.configure(a="")
    morning.run(morning.load("a"))
    team, pager = to_team_and_pager(alert_days=1)
    assert (team.startswith("Loadahead: 1 to watch"), pager) == (True, "")
    team, pager = to_team_and_pager(alert_days=3)
    assert ("- Worse: a (limit)" in team, pager.startswith("Loadahead: 1 to act on")) == (True, True)
    team, pager = to_team_and_pager(alert_days=1)
    assert "- No longer urgent: a (limit): Not urgent yet" in team
    assert pager.endswith("- a (limit): no longer urgent, but still watched")
    assert to_team_and_pager(alert_days=1) == ["", ""]


def test_urls_that_differ_only_in_their_secrets_are_each_told(product, morning, inbox):
    morning.configure(a=TIGHT)
    morning.run(morning.load("a"))
    for password in (SECRET, "another"):
        product.settings["LOADAHEAD_NOTIFY"] = inbox.url().replace(SECRET, password)
        assert len(news(product, inbox)) == 1


@pytest.mark.parametrize("separator", [" ", ","])
def test_a_mistyped_url_goes_nowhere_and_holds_up_no_other(product, morning, inbox, separator):
    morning.configure(a="")
    mistyped = inbox.url("private").replace("://", ":/")
    product.settings["LOADAHEAD_NOTIFY"] = f"{inbox.url('one')}{separator}{mistyped} {inbox.url('last')}"
    assert "is not one that Apprise can use" in product.refuse("notify")
    assert [message["path"] for message in inbox.take()] == ["one", "last"][separator == "," :]
    assert "`loadahead notify`" in morning.findings().detail[0]


def test_a_finding_is_told_again_when_it_outgrows_its_acknowledgement_or_its_best(product, morning, inbox):
    def told_after(limit):
        morning.configure(a=f"limit = {limit}\nalert_chance = 50")
        return "".join(news(product, inbox))

    morning.configure(a="")
    morning.run(morning.load("a"))
    assert (told_after(400) != "", told_after(500)) == (True, "")
    morning.acknowledge(morning.findings().id[0])
    assert ("Worse: a" in told_after(440), told_after(440)) == (True, "")
    product.run("acknowledge", morning.findings().id[0], "--until", "now", "--note", "back")
    news(product, inbox)
    assert (told_after(800), told_after(700), "Worse: a" in told_after(600)) == ("", "", True)


def test_the_id_that_was_sent_lasts_when_the_first_meter_of_a_feed_returns(product, morning, inbox):
    morning.configure(a="", b="", c="", fine="")
    morning.run(*map(morning.load, ["a", "b", "c", "fine"]))
    for name, hours in (("a", 31), ("b", 30), ("c", 30)):
        product.sql("select delete_load(%s, %s, now())", name, morning.now - hours * HOUR)
    [finding] = morning.findings().id
    assert f"ID {finding}" in news(product, inbox)[0]
    product.ingest("load", morning.load("a"))
    assert (morning.findings().id.tolist(), news(product, inbox)) == ([finding], [])
    product.sql("select delete_load('a', %s, now())", morning.now - 90 * HOUR)
    assert morning.findings().series_count.tolist() in ([2, 1], [1, 2])


def test_a_message_lists_fewer_findings_where_the_service_has_little_room():
    now = pd.Timestamp.now("UTC")
    notices = [
        SimpleNamespace(news="new", finding_id=mw, severity="act", detail="x" * 200, mw=mw, noticed_at=now)
        for mw in range(12)
    ]
    message = compose(notices, now, 1000)
    assert (message.body.count("x" * 200), "ID 11," in message.body, "And 8 more" in message.body) == (4, True, True)
    assert len("\n".join(compose(notices, now, 160)[:2])) <= 160


def test_a_mended_meter_is_resolved_although_it_leaves_a_lesser_trouble(product, morning, inbox):
    morning.configure(a="")
    morning.run(morning.load("a"))
    product.sql("select delete_load('a', now() - interval '30 hours', now())")
    assert "No load has arrived" in news(product, inbox)[0]
    restless = morning.load("a")
    restless.loc[restless.index[-20::2], "load"] *= 3
    product.ingest("load", restless)
    product.run("features")
    [told] = news(product, inbox)
    assert ("readings of the last day are flagged" in told, told.endswith("Resolved:\n- a (load)")) == (True, True)
    assert news(product, inbox) == []


@pytest.mark.parametrize(
    ("urls", "complaint"), [(" ", "is not set"), (f"pigeon://{SECRET}", "URL 1"), (SECRET, "URL 1")]
)
def test_a_missing_or_unusable_url_is_refused_without_showing_it(product, urls, complaint):
    product.settings["LOADAHEAD_NOTIFY"] = urls
    message = product.refuse("-vv", "notify")
    assert (complaint in message, SECRET in message) == (True, False)
