"""Every example in the manual runs and gives the output that is shown, and every link leads somewhere."""

import re

import pytest
from manual import FENCE, FLAGS, NOT_RUN, PAGES, RUN, Page


@pytest.mark.parametrize("path", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_do_what_it_says(path):
    page = Page(path)
    assert not page.broken()
    assert page.text == page.current(), "run `python3 start.py refresh`, and read what it changes"


def test_a_broken_example_and_a_stale_output_are_noticed(tmp_path):
    (path := tmp_path / "page.md").write_text("```ham\nconstant m\ncheck m = 2 m\n```\n```text output\nold\n```\n")
    page = Page(path)
    assert page.broken()[0].startswith("page.md:1")
    assert "old\n" not in page.current()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_block_says_whether_it_is_to_be_run(page):
    assert not [x.where for x in Page(page).blocks if x.language not in RUN | NOT_RUN or set(x.flags) - FLAGS]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text("utf-8")))
    for link in re.findall(r'(?:\]\(|\bsrc(?:set)?=")(?!https?:)([^\s)"]+)', prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings], link


def test_the_readme_links_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == ["index.md"]
