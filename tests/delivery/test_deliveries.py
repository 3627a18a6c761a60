"""Stored deliveries: what goes, when it goes again, and what is said when it does not."""

import hashlib
import json
import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from urllib.parse import unquote

import pandas as pd
import psycopg
import pytest

import loadahead
from installation import wait_for
from loadahead.config.file import parse_config
from loadahead.delivery import receivers, sending
from loadahead.errors import InputError
from loadahead.workflows import deliver
from published import curve, publish
from synthetic import load_rows

HEAD = '[defaults]\ntimezone = "Europe/Berlin"\nmodels = ["seasonal_naive"]\nnowcast_models = []\ntags = ["all"]\n'
ISSUE = "2024-03-05T09:00"
ADJUST = "select adjust_forecast(%s, '2024-03-06 10:00Z', '2024-03-06 12:00Z', 'a fair', added => 8)"
TOKEN = "s3cr3t/+value"


def configure(product, names, **deliveries):
    tables = [f"[series.{json.dumps(name)}]\n{'' if isinstance(names, list) else names[name]}" for name in names]
    tables += [f'[deliveries.{name}]\ntags = ["all"]\n{keys}' for name, keys in deliveries.items()]
    return product.apply(HEAD + "\n".join(tables).replace("OUT", str(product.folder)))


def sends(product):
    return product.value("select count(*) from deliveries where sent_at is not null")


def health(product, moment):
    query = "select status, since, detail from loadahead_private.delivery_health(%s::timestamptz)"
    return product.sql(query, str(moment)).to_numpy().tolist()


def test_a_total_goes_once_and_again_with_each_change_and_listeners_hear_of_each(product):
    series = {"a": "", "b": "", "total": 'sum_of = ["a", "b"]'}
    configure(product, series, market='path = "OUT/{date}/{series}.csv"\nunit = "kWh"\nstamps = "end"')
    product.ingest("load", pd.concat([load_rows("2024-02-15", "2024-03-06", series=name) for name in "ab"]))
    path = product.folder / "2024-03-06" / "total.csv"
    with psycopg.connect(product.url, autocommit=True) as listener:
        listener.execute("listen loadahead")

        def heard():
            listener.execute("select")
            return sorted((json.loads(n.payload) for n in listener.notifies(timeout=0.05)), key=lambda n: n["series"])

        def events():
            return [(message["event"], message["series"]) for message in heard()]

        for _ in range(2):
            product.run("run", "--as-of", ISSUE, "--days-ahead", 1)
        span = {"from": "2024-03-05T08:00:00+00:00", "until": "2024-03-06T23:00:00+00:00"}
        assert heard() == [{"event": "forecast", "series": s, "issued_at": span["from"], **span} for s in series]
        first = pd.read_csv(path)
        stored = product.sql("select * from forecast_latest where series = 'total' and lead_days = 1 order by time")
        assert first.load.tolist() == pytest.approx((1000 * stored.load).tolist())
        assert first.time[0] == "2024-03-06T00:00:00+00:00"
        [record] = product.sql("select * from deliveries where series = 'total'").itertuples()
        assert (record.name, str(record.date), record.target, record.error) == ("market", "2024-03-06", str(path), None)
        assert record.checksum == hashlib.sha256(path.read_bytes()).hexdigest()

        with psycopg.connect(product.url, options="-c search_path=loadahead") as desk:
            desk.execute(ADJUST, ("b",))
            desk.rollback()
            adjustment = desk.execute(ADJUST, ("a",)).fetchone()[0]
            assert not heard()
        assert events() == [("adjustment", "a"), ("adjustment", "total")]
        product.run("run", "--as-of", ISSUE, "--only-due")
        assert (pd.read_csv(path).load - first.load).sum() == pytest.approx(16_000)
        assert sends(product) == 5

        product.sql("select withdraw_adjustment(%s)", adjustment)
        assert events() == [("withdrawal", "a"), ("withdrawal", "total")]
        assert loadahead.connect(product.url).deliver() == "market: sent a, total."
        assert pd.read_csv(path).equals(first)

        product.run("forecast", "--replace", "--note=the same")
        assert events() == [("replacement", name) for name in series]
        assert "Nothing was sent" in product.run("deliver")
        product.run(
            "backtest", "--name=b", "--series=a", "--model=seasonal_naive", "--from=2024-03-01", "--to=2024-03-01"
        )
        assert not heard()

    path.unlink()
    product.run("deliver", "market", "--again")
    assert pd.read_csv(path).equals(first)


def test_a_shared_file_keeps_its_series_and_goes_without_one_that_is_short(product):
    configure(product, ["early", "late", "short"], day='path = "OUT/{date}.csv"', newest='path = "OUT/newest.json"')
    publish(product, "2024-03-04T09:00", "short")
    publish(product, ISSUE, "short", days=0)
    publish(product, ISSUE, "early", "late")
    for _ in range(2):
        assert "day: not sent for short. The newest issue does not reach the delivery's last day" in product.refuse(
            "deliver"
        )
    assert set(pd.read_json(product.folder / "newest.json").series) == {"early", "late"}
    assert sends(product) == 4

    publish(product, "2024-03-06T09:00", "early", "short")
    product.sql(ADJUST, "late")
    product.run("deliver")
    first, second = (pd.read_csv(product.folder / f"2024-03-0{day}.csv") for day in (6, 7))
    assert first.series.value_counts().to_dict() == {"early": 24, "late": 24}
    assert (first.load - curve(pd.DatetimeIndex(first.time))).sum() == pytest.approx(16)
    assert set(second.series) == {"early", "short"}


def test_a_series_name_stays_text_and_its_record_follows_the_series(product, receiver):
    names = ["../up", "..", "=1+1", "台北 {date}"]
    (out := product.folder / "out").mkdir()
    posted = f'url = "{receiver.url}/in/{{series}}"'
    configure(product, names, files='path = "OUT/out/{series}/f.csv"', posts=posted)
    publish(product, ISSUE)
    product.run("deliver")
    assert {unquote(path.parent.name) for path in product.folder.rglob("f.csv") if path.parents[1] == out} == set(names)
    assert {unquote(request.headers["Loadahead-Series"]) for request in receiver.requests} == set(names)
    assert {unquote(request.path) for request in receiver.requests} == {f"/in/{name}" for name in names}
    assert set(pd.read_csv(out / "=1+1" / "f.csv").series) == {"'=1+1"}

    product.run("series", "rename", "..", "dots")
    product.run("series", "delete", "../up", "--yes")
    assert product.run("deliver").splitlines() == ["files: sent dots.", "posts: sent dots."]
    assert product.sql("select series from deliveries").series.value_counts()["dots"] == 4
    changes = configure(
        product, ["dots", *names[2:]], files='path = "OUT/out/{series}.csv"', one='path = "OUT/out/z.csv"'
    )
    assert "delivery posts: no longer listed" in changes
    product.run("deliver")
    product.run("series", "rename", "dots", "z")
    assert "would overwrite a file of the delivery one" in product.refuse("deliver")
    assert pd.read_csv(out / "z.csv").series.nunique() == 3

    product.sql("update loadahead_private.delivery_send set tried_at = '2020-01-01' where target like 'http%'")
    assert "4 delivery records" in product.run("prune")


def test_a_post_is_tried_again_and_its_token_is_kept_nowhere(product, receiver, caplog):
    caplog.set_level(logging.DEBUG)
    configure(product, ["x"], market=f'url = "{receiver.url}/in"', query=f'url = "{receiver.url}/q?key={{token}}"')
    publish(product, ISSUE)
    assert "Set LOADAHEAD_TOKEN_QUERY" in product.refuse("deliver", "query")
    product.settings |= {"LOADAHEAD_TOKEN_MARKET": TOKEN, "LOADAHEAD_TOKEN_QUERY": TOKEN}
    receiver.answer = lambda request: 307
    said = product.attempt("-vv", "deliver").output
    assert "A redirect is not followed" in said
    assert [unquote(request.path) for request in receiver.requests] == ["/in", f"/q?key={TOKEN}"]
    assert [request.headers["Authorization"] for request in receiver.requests] == [f"Bearer {TOKEN}", None]

    statuses = iter([503, None, 200, 200, 500, 500, 500, 200, 200])
    receiver.answer = lambda request: next(statuses)
    said += product.attempt("-vv", "deliver").output
    assert sends(product) == 2
    posts = [request for request in receiver.requests if request.path == "/in"]
    assert len({(request.headers["Idempotency-Key"], request.body) for request in posts}) == 1

    # What failed may have arrived all the same, so the earlier values must go again.
    adjustment = product.value(ADJUST, "x")
    said += product.refuse("deliver", "market")
    product.sql("select withdraw_adjustment(%s)", int(adjustment))
    product.run("deliver")
    assert receiver.requests[-1].body == posts[0].body
    assert receiver.requests[-1].headers["Idempotency-Key"] != posts[0].headers["Idempotency-Key"]
    configure(product, ["x"], market=f'url = "{receiver.url}/in"\nformat = "json"')
    product.run("deliver")
    assert receiver.requests[-1].headers["Idempotency-Key"] != posts[0].headers["Idempotency-Key"]
    tables = ("delivery", "delivery_series", "delivery_send", "job_run")
    kept = [product.value(f"select string_agg(t::text, '') from loadahead_private.{name} t") for name in tables]
    assert not any("s3cr3t" in text for text in (said, caplog.text, *kept))


def test_a_dead_receiver_costs_one_series_tries_and_holds_up_nothing(product, receiver, monkeypatch):
    monkeypatch.setattr(receivers, "TIMEOUT_SECONDS", 0.1)
    names, released = [f"s{number}" for number in range(8)], threading.Event()
    configure(product, names, a=f'url = "{receiver.url}/a"', b=f'url = "{receiver.url}/b"', c='path = "OUT/c.csv"')
    publish(product, ISSUE)
    receiver.answer = lambda request: released.wait(30) and None
    first, second = (product.attempt("run", "--as-of", ISSUE, "--only-due") for _ in range(2))
    wait_for(lambda: len(receiver.requests) >= 6)
    released.set()
    assert (first.exit_code, second.exit_code, second.output, len(receiver.requests)) == (0, 0, "", 6)
    assert "did not answer within 0.1 s" in first.stderr
    assert product.sql("select tries from deliveries where error is not null").tries.tolist() == [2] * 16
    assert sends(product) == 8

    monkeypatch.setattr(receivers, "TIMEOUT_SECONDS", 30)
    receiver.answer = lambda request: 500 if request.headers["Loadahead-Series"] in names[2:5] else 200
    for _ in range(2):
        product.refuse("deliver", "a")
    assert set(product.sql("select series from deliveries where name = 'a' and error is null").series) == {
        *names[:2],
        *names[5:],
    }

    monkeypatch.setattr(deliver, "SECONDS_WHEN_ONLY_DUE", 0)
    receiver.answer, before = (lambda request: 200), sends(product)
    product.run("run", "--as-of", ISSUE, "--only-due")
    assert sends(product) == before + 2


def test_a_series_that_fails_does_not_hold_up_the_others(product):
    configure(product, ["x", "empty"], market='path = "OUT/{series}.csv"')
    product.ingest("load", load_rows("2024-02-15", "2024-03-06"))
    assert "empty: " in product.refuse("run", "--as-of", ISSUE)
    assert [path.name for path in product.folder.glob("[xe]*.csv")] == ["x.csv"]


def test_two_jobs_at_once_send_once(product, receiver):
    configure(product, ["x"], market=f'url = "{receiver.url}"')
    publish(product, ISSUE)
    waiting = "select count(*) from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'"
    receiver.answer = lambda request: wait_for(lambda: len(receiver.requests) > 1 or product.value(waiting)) and 200
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: loadahead.connect(product.url).deliver(), range(2)))
    assert (len(receiver.requests), sends(product)) == (1, 1)


def test_an_issue_that_the_schedule_has_passed_is_not_sent(product):
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    issue = now - timedelta(hours=2)
    configure(product, {"x": f'timezone = "UTC"\nissue_time = "{issue:%H:%M}"'}, market='path = "OUT/x.csv"')
    publish(product, (issue - timedelta(days=1)).isoformat())
    assert "has not been issued" in product.attempt("deliver").stderr
    publish(product, issue.isoformat())
    assert product.sql("select status, sent_at from delivery_status").to_numpy().tolist() == [["waiting", None]]
    assert "No job has tried" in health(product, now + timedelta(hours=2))[0][2]
    product.run("deliver")
    assert product.sql("select date from deliveries").date.tolist() == [issue.date() + timedelta(days=1)]
    assert not health(product, now + timedelta(hours=2))


def test_a_delivery_fails_at_its_deadline_on_the_series_clock_even_if_no_job_runs(product):
    delhi = {"x": 'timezone = "Asia/Kolkata"\nupdates = ["13:00"]'}
    configure(product, delhi, market='path = "OUT/out/x.csv"\ndeadline = "10:00"')
    assert not health(product, datetime.now(UTC) + timedelta(seconds=1))
    (out := product.folder / "out").mkdir()
    publish(product, "2024-03-04T09:00")
    product.run("deliver")
    deadline = pd.Timestamp("2024-03-05 10:00+05:30")
    assert not health(product, "2024-03-05 09:59+05:30")
    for moment in (deadline, deadline + timedelta(days=3)):
        [(status, since, detail)] = health(product, moment)
        assert (status, since) == ("failing", deadline)
        assert detail.startswith("The delivery market was not sent by its deadline of 10:00. Its forecast has not been")

    publish(product, ISSUE)
    assert "No job has tried to send it" in health(product, deadline)[0][2]
    out.rename(away := product.folder / "away")
    product.refuse("deliver")
    assert health(product, "2024-03-05 09:59+05:30")[0][0] == "warning"
    [(status, _, detail)] = health(product, deadline)
    assert (status, detail.endswith(f"There is no folder {out}. Make or mount it.")) == ("failing", True)
    away.rename(out)
    product.run("deliver")
    assert not health(product, deadline)

    # An update has no deadline of its own.
    publish(product, "2024-03-05T13:00", added=1)
    out.rename(away)
    product.refuse("deliver")
    assert [health(product, f"2024-03-05 {clock}+05:30")[0][0] for clock in ("13:59", "14:01")] == [
        "warning",
        "failing",
    ]


def test_a_change_that_has_not_gone_shows_until_it_does(product):
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    issue, deadline = now - timedelta(hours=2), now + timedelta(minutes=20)
    keys = {"plain": 'path = "OUT/a.csv"', "timed": f'path = "OUT/b.csv"\ndeadline = "{deadline:%H:%M}"'}
    configure(product, {"x": f'timezone = "UTC"\nissue_time = "{issue:%H:%M}"'}, **keys)
    publish(product, issue.isoformat(), days=3)
    product.run("deliver")

    def adjust(days):
        start = issue.replace(hour=10, minute=0) + timedelta(days=days)
        return product.value("select adjust_forecast('x', %s, %s + interval '1h', 'a fair', added => 8)", start, start)

    def statuses(minutes):
        query = "select status from loadahead_private.delivery_standing(%s) order by delivery"
        return product.sql(query, now + timedelta(minutes=minutes)).status.tolist()

    adjust(2)
    assert not health(product, now + timedelta(hours=2))
    adjustment = int(adjust(1))
    for _ in range(2):
        assert statuses(10) == ["waiting", "waiting"]
        assert statuses(20) == ["waiting", "failing"]
        assert statuses(70) == ["failing", "failing"]
        product.run("deliver")
        assert not health(product, now + timedelta(hours=2))
        if adjustment:
            product.sql("select withdraw_adjustment(%s)", adjustment)
            adjustment = None
    product.run("series", "rename", "x", "y")
    assert not health(product, now + timedelta(hours=2))


def test_an_issue_that_is_caught_up_days_late_is_not_taken_for_a_replay(product):
    configure(product, ["x"], market='path = "OUT/x.csv"')
    publish(product, ISSUE)
    product.sql("update loadahead_private.run set created_at = issued_at")
    publish(product, "2024-03-06T09:00")
    result = product.attempt("deliver")
    assert (result.stdout, sends(product)) == ("Nothing was sent.\n", 0)


def test_a_day_goes_where_an_interval_spans_midnight(product):
    configure(product, {"x": 'timezone = "Australia/Lord_Howe"'}, market='path = "OUT/x.csv"')
    publish(product, "2024-06-01T09:00")
    product.run("deliver")
    assert len(pd.read_csv(product.folder / "x.csv")) == 24


def test_nothing_goes_for_a_day_that_lacks_its_first_hours_or_follows_the_end(product):
    configure(product, {"new": "", "ended": "ends = 2024-03-04"}, today='day = 0\npath = "OUT/{series}.csv"')
    publish(product, ISSUE)
    assert "today: not sent for new. The delivery's first hours were never forecast" in product.refuse("deliver")
    assert product.sql("select series, sent_at from deliveries").to_numpy().tolist() == [["new", None]]


def test_a_share_that_hangs_does_not_hold_up_the_job(product, monkeypatch):
    configure(product, ["x", "y"], market='path = "OUT/{series}.csv"')
    publish(product, ISSUE)
    released = threading.Event()
    monkeypatch.setattr(sending, "PARCEL_SECONDS", 0.05)
    monkeypatch.setattr(receivers, "replacing", lambda path: released.wait(10))
    said = product.refuse("deliver")
    released.set()
    assert "not sent for x, y. It was not sent within 0.05 s" in said


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", "either a `path` to write or a `url`"),
        ('path = "out.csv"', "full path"),
        ('path = "/o/{serie}.csv"', "only for these placeholders"),
        ('path = "/o/a.txt"', "Say which with `format`"),
        ('path = "/o/{series}.csv"', "would overwrite each other's files"),
        ('path = "/o/sub/../X.csv"', "would overwrite each other's files"),
        ('path = "/o/a.csv"\ntags = ["al"]', "Did you mean 'all'"),
        ('path = "/o/a.csv"\nday = 1\ndays = [1, 2]', "not both"),
        ('path = "/o/a.csv"\ndays = [1, 2, 3]', "the first and the last day"),
        ('path = "/o/a.csv"\nday = -1', "from 0 to 14"),
        ('path = "/o/a.csv"\nstep = "7min"', "does not fit the clock"),
        ('path = "/o/a.csv"\nunit = "mw"', "not one of MW, kW"),
        ('path = "/o/a.csv"\ncolumns = ["actual"]', "no column 'actual'"),
        ('url = "ftp://127.0.0.1/"', "write it like"),
        ('url = "https://me:s3cr3t@127.0.0.1/"', "holds a login"),
        ('url = "https://127.0.0.1/?api_key=s3cr3t"', "write {token} in its place"),
        ('url = "https://127.0.0.1/"\ntoken = "s3cr3t"', "LOADAHEAD_TOKEN_"),
        ('url = "https://{series}/"', "host cannot hold a placeholder"),
    ],
)
def test_a_bad_delivery_is_refused_with_a_way_out(keys, message):
    first = '[deliveries.first]\ntags = ["all"]\npath = "/o/{series}.csv"'
    with pytest.raises(InputError) as refusal:
        parse_config(f'{HEAD}[series.x]\n{first}\n[deliveries.second]\nseries = ["x"]\n{keys}')
    assert message in str(refusal.value)
    assert "second" in str(refusal.value)
    assert "s3cr3t" not in str(refusal.value)
