"""Run the examples of the manual, for its tests, its stored outputs and its site.

A `ham` block runs in a new theory, and must succeed. After the language, the word `fails` says that it must not, and
`continued` that it goes on in the page's last theory. The `python` blocks of a page are cells of one IPython shell (or
doctests, if they hold `>>>`), and its `wolfram` blocks share one interpreter. A block opened with `text output` holds
what the example before it gives.
"""

import doctest
import io
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, redirect_stdout
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from hamilcar_nb import Declarations, HamilcarError, Theory, gallery
from hamilcar_nb.wolfram import Interpreter

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests" / "notebook"))

from shell_driver import open_shell  # noqa: E402

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(.*?)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
RUN = {"ham", "python", "wolfram"}
NOT_RUN = {"bash", "console", "csv", "json", "latex", "math", "sh", "tex", "text", "toml"}
FLAGS = {"fails", "continued", "output"}
_GALLERY = re.compile(r"(?<=<!-- gallery -->\n).*(?=<!-- end -->)", re.DOTALL)
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


@dataclass(frozen=True)
class Block:
    where: str
    language: str
    flags: tuple[str, ...]
    source: str
    indent: str
    start: int


@dataclass
class Outcome:
    """`shown` holds MIME bundles, or results that make one when it is asked for."""

    shown: list = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        parts = (part.get("text/plain", "") if isinstance(part, dict) else str(part.shown()) for part in self.shown)
        return "".join(line.rstrip() + "\n" for line in "\n\n".join(x.strip("\n") for x in parts if x).splitlines())

    @property
    def bundles(self) -> list[dict]:
        return [part if isinstance(part, dict) else part._repr_mimebundle_() for part in self.shown]


def blocks_of(name: str, text: str) -> Iterator[Block]:
    for match in FENCE.finditer(text):
        language, *flags = match[2].split() or [""]
        source, line = re.sub(f"(?m)^{match[1]}", "", match[3]), text.count("\n", 0, match.start()) + 1
        yield Block(f"{name}:{line}", language, tuple(flags), source, match[1], match.start())


class Page:
    def __init__(self, path: Path) -> None:
        self.path, self.text = path, path.read_text("utf-8")
        self.blocks = list(blocks_of(path.name, self.text))

    @cached_property
    def outcomes(self) -> dict[Block, Outcome]:
        """Examples may read the repository's theory files, and write files of their own."""
        found, theory, interpreter, shell = {}, Theory(), Interpreter(Theory()), None
        with tempfile.TemporaryDirectory() as home, chdir(home), ExitStack() as stack:
            for folder in ("examples", "tests/reference"):
                shutil.copytree(ROOT / folder, folder)
            for block in self.blocks:
                if block.language == "ham":
                    theory = theory if "continued" in block.flags else Theory()
                    found[block] = _statements(theory.run, block)
                elif block.language == "wolfram":
                    found[block] = _statements(interpreter.run, block)
                elif block.language == "python":
                    shell = shell or stack.enter_context(open_shell(Path(home)))
                    found[block] = _session(block, shell.user_ns) if ">>> " in block.source else _cell(block, shell)
        return found

    def broken(self) -> list[str]:
        """The examples that do not do what the page says."""
        return [
            f"{block.where}: {outcome.failures[0] if outcome.failures else 'it is said to fail, and does not'}"
            for block, outcome in self.outcomes.items()
            if bool(outcome.failures) != ("fails" in block.flags)
        ]

    def rewritten(self, write: Callable[[Block, Outcome], str]) -> str:
        """The page with what `write` gives in the place of each output, and with the gallery's table."""
        by_start, last = {block.start: block for block in self.blocks}, Outcome()

        def replacement(match: re.Match[str]) -> str:
            nonlocal last
            block = by_start[match.start()]
            last = self.outcomes.get(block, last)
            return re.sub("(?m)^(?=.)", block.indent, write(block, last)) if "output" in block.flags else match[0]

        return _GALLERY.sub(lambda _: _gallery_tables(), FENCE.sub(replacement, self.text))

    def current(self) -> str:
        return self.rewritten(lambda block, outcome: f"```text output\n{outcome.text}```")


def _failures(results: list) -> list[str]:
    return [str(result) for result in results if not getattr(result, "succeeded", True)]


def _statements(run: Callable[[str], list], block: Block) -> Outcome:
    """Declarations are shown only where nothing is asked; their warnings are shown always."""
    try:
        results = run(block.source)
    except HamilcarError as error:
        return Outcome([{"text/plain": str(error)}], [str(error)])
    asks = not all(isinstance(result, Declarations) for result in results)
    shown: list = []
    for result in results:
        is_quiet = asks and isinstance(result, Declarations)
        shown += [{"text/plain": str(warning)} for warning in result.warning_paragraphs] if is_quiet else [result]
    return Outcome(shown, _failures(results))


def _cell(block: Block, shell) -> Outcome:
    with redirect_stdout(io.StringIO()) as printed:
        done = shell.attempt(block.source, cell_id=block.where)
    values = done.value if isinstance(done.value, list) else [done.value]
    texts = [[{"text/plain": _COLOUR.sub("", text)}] * bool(text) for text in (printed.getvalue(), done.traceback)]
    failures = [done.traceback] if done.traceback else _failures(values * block.source.startswith("%"))
    return Outcome([*texts[0], *done.outputs, *texts[1]], failures)


def _session(block: Block, names: dict) -> Outcome:
    session, outcome = doctest.DocTestParser().get_doctest(block.source, names, block.where, None, 0), Outcome()
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    runner.run(session, out=outcome.failures.append, clear_globs=False)
    names.update(session.globs)
    return outcome


def _gallery_tables() -> str:
    lines, subject = [], None
    for entry in gallery.theories():
        if subject != (subject := entry.subject):
            lines += ["", f"## {subject}", "", "| name | theory | modes | source |", "| --- | --- | --- | --- |"]
        source = re.sub(r"arXiv:([\w./-]*\d)", r"[\g<0>](https://arxiv.org/abs/\1)", entry.source)
        lines.append(f"| `{entry.name}` | **{entry.title}.** {entry.about} | {entry.modes} | {source} |")
    return "\n".join([*lines, "", ""])
