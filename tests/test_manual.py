"""The manual's links lead somewhere, and its walks can be followed."""

import re
import shutil
from pathlib import Path

import pytest

from pages import BLOCK, DOCS, WALKS, follow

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
    """Other processors round differently, which also moves the columns of a table."""
    return re.sub(r"[-\d.,\s]+", " ", text)


@pytest.mark.parametrize("pages", WALKS, ids=lambda pages: Path(pages[0]).stem)
def test_a_walk_prints_what_its_pages_show(pages, home):
    folder = home / "reader"
    folder.mkdir()
    shutil.copymode(home, folder)
    for page, text in zip(pages, follow(pages, folder, home), strict=True):
        assert without_figures(text) == without_figures((DOCS / page).read_text("utf-8")), "Run: make pages"
