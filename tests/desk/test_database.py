"""The desk beside jobs, totals and clock changes. These also run on TimescaleDB."""

import re
import time
from concurrent.futures import ThreadPoolExecutor, as_completed

import pandas as pd
import psycopg
import pytest

from desks import HOSTILE, Desk, address, login_of, served
from loadahead.database.connection import open_connection
from loadahead.desk.state import EXPORTS_AT_ONCE, EXPORTS_WAITING, PAGES_AT_ONCE
from loadahead.desk.turns import FleetViews
from synthetic import ZONE, load_rows

SERIES_PAGES = ("/series", "/adjust", "/readings", "/accuracy", "/series/download")


def test_every_page_opens_for_every_series(desk, reader, morning):
    client = desk.client(reader)
    paths = [address(path, name=name) for path in SERIES_PAGES for name in ("city", "feeder2", "feeder10", HOSTILE)]
    paths += ["/", "/fleet", address("/series", name="city", issue=morning.date(-2))]
    assert {path: client.get(path).status_code for path in paths} == dict.fromkeys(paths, 200)
    finding = morning.product.value("select id from attention_by_series where series = 'feeder2'")
    assert ">feeder2</a>" in client.get(f"/finding?id={finding}").text


def test_a_totals_adjustment_on_the_night_of_a_clock_change_reaches_its_parts(product):
    head = f'[defaults]\ntimezone = "{ZONE}"\nmodels = ["seasonal_naive"]\nnowcast_models = []\n'
    product.apply(head + '[series.a]\nlimit = 1500\n[series.b]\n[series.all]\nsum_of = ["a", "b"]')
    product.ingest("load", pd.concat(load_rows("2024-10-01", "2024-10-26", series=name) for name in "ab"))
    product.run("run", "--as-of", "2024-10-26T09:00")
    form = {"from": "2024-10-27T01:00", "until": "2024-10-27T04:00", "way": "add", "unit": "MW", "amount": 100}
    with served(product.url) as url:
        client = Desk(url).client(login_of(product.url))
        page = client.get("/adjust", params=form | {"name": "all"}).text
        assert all(words in page for words in ("01:00 CEST", "04:00 CET", "moves 4 intervals", "also moves a, b."))
        assert ("If saved" in page, "These hours are over" in page, "This forecast is" in page) == (False, True, True)
        large = client.get("/adjust", params=form | {"name": "all", "amount": 2000}).text
        assert "If saved, a has a <b>&gt;99%</b> chance of going over its limit" in large
        assert client.post("/adjust?name=all", data=form | {"token": client.token, "note": "why"}).status_code == 303
        assert {client.get(address(path, name="all")).status_code for path in SERIES_PAGES} == {200}
        assert re.search(r"of <a [^>]*>all</a>\s+moves this series too", client.get("/adjust?name=a").text)
        assert "This forecast is" in client.get("/series?name=a").text
        assert "Old: for 27 Oct 2024" in client.get("/fleet").text
    moved = product.sql("select sum(load - model_load) as added from forecast_latest group by series order by series")
    assert moved.added.tolist() == pytest.approx([200, 400, 200])


def test_a_book_is_moved_only_by_those_who_are_its_members_then(product):
    head = f'[defaults]\ntimezone = "{ZONE}"\nmodels = ["seasonal_naive"]\nnowcast_models = []\n'
    product.apply(
        head + '[series.a]\n[series.mill]\n[series.book]\nsum_of = ["a", { series = "mill", from = 2024-06-05 }]'
    )
    product.ingest("load", pd.concat(load_rows("2024-05-10", "2024-06-01", series=name) for name in ("a", "mill")))
    product.ingest("load", load_rows("2024-06-01", "2024-06-02", series="a").head(3), "--provisional")
    product.run("run", "--as-of", "2024-06-01T09:00")
    for day, note in (("2024-06-04", "before it joins"), ("2024-06-05", "as a member")):
        product.run(
            "adjust", "--series=mill", f"--from={day}T20:00", f"--until={day}T23:59", "--add=50", "--note", note
        )
    with served(product.url) as url:
        client = Desk(url).client(login_of(product.url))
        form = {"name": "book", "from": "2024-06-04T20:00", "until": "2024-06-05T00:00", "way": "percent", "amount": 5}
        page = client.get("/adjust", params=form).text
        assert "3 readings from Sat 1 Jun 2024, 00:00" in client.get("/readings?name=a").text
    assert [words in page for words in ("as a member", "also moves a.", "before it joins", "on top of")] == [
        True,
        True,
        False,
        False,
    ]


def test_a_peak_is_not_held_against_a_flagged_reading_of_a_week_before(product):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"\nmodels = ["seasonal_naive"]')
    load = load_rows("2024-05-01", "2024-06-01")
    load.loc[load.time == "2024-05-26 10:00Z", "load"] *= 10
    product.ingest("load", load)
    product.run("run", "--as-of", "2024-06-01T09:00")
    with served(product.url) as url:
        client = Desk(url).client(login_of(product.url))
        assert ["on a week before" in client.get(f"/series?name=x&day=2024-06-0{day}").text for day in (2, 3)] == [
            False,
            True,
        ]


def test_series_parts_has_each_stay_in_a_total(product):
    stays = '["a", { series = "b", to = 2024-03-31 }, { series = "b", from = 2024-07-01 }]'
    product.apply(f'[defaults]\ntimezone = "{ZONE}"\n[series.a]\n[series.b]\n[series.all]\nsum_of = {stays}')
    rows = product.sql("select concat_ws(' ', series, part, first_date, '-', last_date) as stay from series_parts")
    assert sorted(rows.stay) == ["all a -", "all b - 2024-03-31", "all b 2024-07-01 -"]


def test_an_earlier_issue_has_no_chance_that_rests_on_a_later_adjustment(desk, reader, morning):
    def tomorrows_row():
        page = client.get(address("/series", name="city", issue=morning.date(-1))).text
        return page.partition(f"<time>{morning.date(1):%a %-d %b}</time>")[2].partition("</tr>")[0]

    client = desk.client(reader)
    peak = morning.product.value(
        "select peak from peak_risk_history where series = 'city' and date = %s and lead_days = 2", morning.date(1)
    )
    assert f"<td>{peak:,.0f}</td>" in tomorrows_row()
    morning.raise_tomorrow("city", 1.5)
    assert (f"<td>{peak:,.0f}</td>" in tomorrows_row(), "99%" in tomorrows_row()) == (True, False)


def test_limit_chances_are_stored_before_the_daily_job_goes_on_to_its_later_steps(product, monkeypatch):
    """Or every page would work them out for the whole fleet, for as long as the job runs."""
    head = f'[defaults]\ntimezone = "{ZONE}"\nmodels = ["seasonal_naive"]\nlimit = 1500\n'
    product.apply(head + '[series.alone]\n[series.part]\n[series.all]\nsum_of = ["part"]')
    product.ingest("load", pd.concat(load_rows("2024-10-01", "2024-10-26", series=name) for name in ("alone", "part")))
    stored, count = [], "select count(*) from loadahead_private.limit_risk"
    monkeypatch.setattr("loadahead.workflows.run.deliver_after_run", lambda *_: stored.append(product.value(count)))
    product.run("run", "--as-of", "2024-10-26T09:00")
    assert stored == [3]


def test_many_people_hold_few_connections_and_none_afterwards(desk, reader, fleet):
    client, most = desk.client(reader), 0
    count = "select count(*) from pg_stat_activity where usename = %s"
    with psycopg.connect(fleet.url) as blocker, ThreadPoolExecutor(8) as pool:
        blocker.execute("lock loadahead.series in access exclusive mode")
        answers = [pool.submit(client.get, "/fleet") for _ in range(8)]
        while most < PAGES_AT_ONCE and not answers[0].done():
            most = fleet.value(count, reader[0])
        time.sleep(0.5)
        most = fleet.value(count, reader[0])
        blocker.rollback()
        assert (most, {answer.result().status_code for answer in answers}) == (PAGES_AT_ONCE, {200})
    deadline = time.monotonic() + 30
    while fleet.value(count, reader[0]):
        assert time.monotonic() < deadline


def test_programs_that_wait_hold_up_no_page_and_the_rest_are_turned_away(desk, reader, fleet):
    person, program, places = desk.client(reader), desk.client(auth=reader), EXPORTS_AT_ONCE + EXPORTS_WAITING
    with psycopg.connect(fleet.url) as blocker, ThreadPoolExecutor(places + 1) as pool:
        blocker.execute("lock loadahead.imports in access exclusive mode")
        calls = [pool.submit(program.get, "/api/imports") for _ in range(places + 1)]
        refused = next(as_completed(calls)).result()
        assert (refused.status_code, "The desk is busy" in refused.text, "Retry-After" in refused.headers) == (
            503,
            True,
            True,
        )
        assert person.get("/choose").status_code == 200
        assert sum(call.done() for call in calls) < places / 2
        blocker.rollback()


def test_a_database_of_another_release_is_neither_shown_nor_changed(desk, writer, fleet):
    client = desk.client(writer)
    fleet.sql("comment on table loadahead_private.alembic_version is 'Loadahead 9.0, with the digest other'")
    for answer in (
        client.get("/fleet"),
        client.post("/adjust/withdraw?name=city", data={"id": 1, "token": client.token}),
    ):
        assert (answer.status_code, "different releases" in answer.text) == (503, True)
    assert fleet.value("select withdrawn_at from adjustments") is None


def test_a_form_whose_connection_broke_is_not_carried_out_again(desk, writer, fleet):
    client, form = desk.client(writer), {"id": 1, "once": "a"}
    end = (
        "select count(pg_terminate_backend(pid)) from pg_stat_activity where usename = %s and wait_event_type = 'Lock'"
    )
    with psycopg.connect(fleet.url) as blocker, ThreadPoolExecutor(1) as pool:
        blocker.execute("lock loadahead.adjustments in access exclusive mode")
        answer = pool.submit(client.post, "/adjust/withdraw?name=city", data=form | {"token": client.token})
        while not answer.done():
            fleet.value(end, writer[0])
        blocker.rollback()
    again = client.post("/adjust/withdraw?name=city", data=form | {"token": client.token}, follow_redirects=True)
    assert "Check whether the change was saved" in again.text
    assert fleet.value("select withdrawn_at from adjustments") is None


def test_a_reading_of_the_fleet_is_shared_only_with_those_who_already_waited_and_may_see_it(fleet, morning, new_role):
    views, stranger_url = FleetViews(), new_role(fleet.url)
    fleet.sql(f"grant usage on schema loadahead to {login_of(stranger_url)[0]}")
    with open_connection(fleet.url) as owner, open_connection(stranger_url) as stranger:
        waiting_since = time.monotonic()
        first = views.rows(owner, "attention", time.monotonic())
        morning.acknowledge(first[0].id)
        assert views.rows(owner, "attention", waiting_since)[0].acknowledged_until is None
        assert views.rows(owner, "attention", time.monotonic())[0].acknowledged_until is not None
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            views.rows(stranger, "attention", waiting_since)


def test_an_open_transaction_is_named_instead_of_waited_for(desk, writer, fleet, morning):
    client = desk.client(writer)
    form = {"from": f"{morning.date(1)}T10:00", "until": f"{morning.date(1)}T12:00", "way": "percent", "amount": 5}
    form |= {"token": client.token, "note": "why"}
    with psycopg.connect(fleet.url) as other:
        other.execute("select loadahead.withdraw_adjustment(1)")
        answer = client.post("/adjust?name=city", data=form)
        assert (answer.status_code, "Nothing was changed. The open transaction of" in answer.text) == (409, True)
    assert client.post("/adjust?name=city", data=form).status_code == 303
    assert fleet.value("select count(*) from adjustments where note = 'why'") == 1
