"""The manual's links lead somewhere, and its walks can be followed."""

import re
import shlex
import shutil

import pandas as pd
import pytest

from desks import Desk, started
from loadahead.database.embedded import EmbeddedServer
from pages import BLOCK, DOCS, WALKS, followed
from product import EXECUTABLE, Product

PAGES = [*DOCS.rglob("*.md"), *DOCS.parent.glob("*.md")]


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.name} -> {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert set(DOCS.rglob("*.md")) - {index} <= {target for target, _ in links(index)}


def without_figures(text):
    """Other processors round differently. That also moves a table's columns, and decides which small causes are named.

    The network's practice data follow the clock. That changes their zone, and how many days may pass the limit.
    """
    text = re.sub(r"That is (?:mainly )?(\S+ \w+ from \w+).*", r"That is \1", text)
    return re.sub(r"(?:[-+\d.,\s]|GMT|\(\d+% chance\))+", " ", text)


def desk_pages(folder, *paths):
    """The texts of the pages that a reader gets from `loadahead serve`, once they have opened its link."""
    environment = {"LOADAHEAD_HOME": str(folder / "practice")}
    with started([EXECUTABLE, "serve", "--port=0"], env=environment) as desk:
        client = Desk(desk.url.partition("/sign-in")[0]).client(follow_redirects=True)
        client.get(desk.url)
        return [client.get(path).raise_for_status().text for path in paths]


def check_tutorial(texts, folder):
    assert all((folder / f"{name}.html").exists() for name in ("forecast", "october", "plot"))
    # The last page deletes the series, so read the adjustment's errors from the output.
    adjusted, unadjusted = re.search(r"Trade fair +([\d.]+) +([\d.]+)", texts[1]).groups()
    assert float(adjusted) < float(unadjusted)


def check_operator(practice, folder):
    sent = pd.read_csv(folder / "tomorrow.csv", index_col="local_time").load
    afternoon = "select avg(model_load) from forecast_latest where date_trunc('hour', local_time) = '2014-11-13 17:00'"
    assert len(sent) == 24
    assert sent["2014-11-13T17:00:00"] == pytest.approx(practice.value(afternoon) - 300)
    assert (folder / "loadahead-report.html").exists()
    [series] = desk_pages(folder, "/series?name=victoria")
    assert all(words in series for words in ("Peak at", "from temperature", "Smelter", "Act: late"))


def check_network(practice, folder):
    energy = practice.sql("select series, energy from fleet").set_index("series").energy
    assert energy.substation == pytest.approx(energy.drop("substation").sum(), rel=1e-4)
    assert energy.new_estate == pytest.approx(2 * 24, rel=0.25)
    # The dead meter's zeros have not pulled its forecast down.
    usual = practice.value("select 24 * avg(load) from load where series = 'harbour' and load > 0")
    assert energy.harbour == pytest.approx(usual, rel=0.25)
    assert practice.value("select min(load) from forecast_latest where series = 'meadow'") < 0
    assert practice.value("select min(load_limit) from peak_risk where series = 'old_town'") > 30
    assert practice.sql("select series from attention where acknowledged_until > now()").series.tolist() == ["harbour"]
    assert "harbour" not in practice.run("attention", "--tag", "homes")
    morning, fleet = desk_pages(folder, "/", "/fleet")
    assert all(words in morning for words in ("Act: limit", "Repair ordered"))
    assert all(name in fleet for name in energy.index)


def check_retailer(practice, folder):
    tomorrow = "select series, energy from forecast_energy where latest and period = 'day' and lead_days = 1"
    energy = practice.sql(tomorrow).set_index("series").energy
    assert energy.book == pytest.approx(energy[["cold_store", "mall", "dairy"]].sum(), rel=1e-4)
    sent = pd.read_csv(folder / "book-2025-12-02.csv").load
    assert len(sent) == 24
    assert sent.sum() == pytest.approx(1000 * energy.book, rel=1e-4)
    assert not practice.value("select count(*) from load where provisional")
    assert practice.value("select wape from accuracy_published where series = 'book' and complete") < 5


CHECKS = {"operator": check_operator, "network": check_network, "retailer": check_retailer}


@pytest.mark.parametrize("walk", WALKS)
def test_a_walk_prints_what_its_pages_show_and_does_what_they_say(walk, home):
    folder = home / "reader"
    folder.mkdir()
    shutil.copymode(home, folder)
    with followed(WALKS[walk], folder) as texts:
        for page, text in zip(WALKS[walk], texts, strict=True):
            assert without_figures(text) == without_figures((DOCS / page).read_text("utf-8")), "Run: make pages"
        if walk == "tutorial":
            check_tutorial(texts, folder)
        else:
            CHECKS[walk](Product(EmbeddedServer(folder / "practice").url("loadahead"), folder), folder)


def test_the_starting_pages_commands_for_live_use_have_only_known_options(tmp_path):
    """They need a weather service or the user's own files, so they are parsed and not run."""
    lines = [
        line
        for page in (DOCS / "start").glob("*.md")
        for language, _, _, body in BLOCK.findall(page.read_text("utf-8"))
        if language == "crontab" or page.name == "your-data.md"
        for line in re.findall(r"\bloadahead ([^;>#\n]+)", body)
    ]
    assert {"notify", "run --only-due", "run"} <= {line.strip() for line in lines}
    for line in lines:
        assert "Usage:" in Product("postgresql:///unused", tmp_path).run(*shlex.split(line), "--help")
