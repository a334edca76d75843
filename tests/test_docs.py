"""Every example in the manual runs, and every link in it leads somewhere.

A `ham` block runs in a new theory, and must succeed. After `ham`, the word `fails` says that it must not, and
`continued` that it goes on in the page's last theory. The `python` blocks of a page are cells of one IPython
shell (or doctests, if they hold `>>>`), and its `wolfram` blocks share one interpreter.
"""

import doctest
import re
import shutil
from typing import NamedTuple

import pytest
from shell_driver import ROOT, open_shell

from hamilcar_nb import HamilcarError, Theory

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(.*?)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
RUN = {"ham", "python", "wolfram"}
NOT_RUN = {"bash", "console", "json", "latex", "sh", "tex", "text", "toml"}


class Example(NamedTuple):
    where: str
    language: str
    flags: list
    source: str


def examples_of(page):
    text = page.read_text("utf-8")
    for match in FENCE.finditer(text):
        language, *flags = match[2].split() or [""]
        source = re.sub(f"(?m)^{match[1]}", "", match[3])
        yield Example(f"{page.name}:{text.count(chr(10), 0, match.start()) + 1}", language, flags, source)


def pages_with(language):
    chosen = [page for page in PAGES if any(example.language == language for example in examples_of(page))]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


def failures(results):
    return [str(result) for result in results if not getattr(result, "succeeded", True)]


def assert_as_promised(example, found):
    if "fails" in example.flags:
        assert found, f"{example.where} is said to fail, and does not"
    else:
        assert not found, f"{example.where}: {found[0]}"


def attempt(run, example):
    try:
        found = failures(run(example.source))
    except HamilcarError as error:
        found = [str(error)]
    assert_as_promised(example, found)


@pytest.fixture(autouse=True)
def beside_the_reference_files(tmp_path, monkeypatch):
    """Examples may read the repository's theory files, and write files of their own."""
    for folder in ("examples", "tests/reference"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


@pages_with("ham")
def test_the_theory_files_of_a_page_do_what_it_says(page):
    theory = Theory()
    for example in examples_of(page):
        if example.language == "ham":
            theory = theory if "continued" in example.flags else Theory()
            attempt(theory.run, example)


@pages_with("wolfram")
def test_the_wolfram_scripts_of_a_page_run(page):
    from hamilcar_nb.wolfram import Interpreter

    interpreter = Interpreter(Theory())
    for example in examples_of(page):
        if example.language == "wolfram":
            attempt(interpreter.run, example)


@pages_with("python")
def test_the_python_cells_of_a_page_run_in_order(page, tmp_path):
    with open_shell(tmp_path) as shell:
        for example in examples_of(page):
            if example.language != "python":
                continue
            if ">>> " in example.source:
                found = doctest_failures(example, shell.user_ns)
            else:
                outcome = shell.attempt(example.source, cell_id=example.where)
                values = outcome.value if isinstance(outcome.value, list) else [outcome.value]
                found = [outcome.traceback] if outcome.traceback else failures(values * example.source.startswith("%"))
            assert_as_promised(example, found)


def doctest_failures(example, names):
    session = doctest.DocTestParser().get_doctest(example.source, names, example.where, None, 0)
    found = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    runner.run(session, out=found.append, clear_globs=False)
    names.update(session.globs)
    return found


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_block_says_whether_it_is_to_be_run(page):
    unclear = [
        e.where for e in examples_of(page) if e.language not in RUN | NOT_RUN or set(e.flags) - {"fails", "continued"}
    ]
    assert not unclear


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
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
