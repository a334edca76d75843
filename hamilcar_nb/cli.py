"""`hamilcar run FILE`."""

from __future__ import annotations

import argparse
import contextlib
import io
import json
import os
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from hamilcar_nb.api.declarations import Declarations
from hamilcar_nb.api.theory import Theory
from hamilcar_nb.notation.errors import HamilcarError, Place, Source, reported_at
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.notation.tokens.decoding import read_source

SUCCEEDED, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_FORMATS = ("pdf", "svg", "png", "tex")
_WOLFRAM_SUFFIXES = (".wl", ".m", ".wls")
_QUIET_SECONDS, _REFRESH_SECONDS = 1.0, 0.25


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # What goes to a file or a pipe is UTF-8 in any locale, so that it reads back.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        return _run(options)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # else Python complains again as it exits
        return FAILED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hamilcar", description="Poisson brackets, constraint algebras and Dirac's analysis of field theories."
    )
    run = parser.add_subparsers(required=True, metavar="COMMAND").add_parser(
        "run",
        help="run the statements of a file",
        description="Run the statements of a file in order.",
        epilog="Exit status: 0; 1 if a check fails, no algebra is found or something is undecided; 2 for bad input.",
    )
    run.add_argument("file", metavar="FILE", help="a theory (.ham), or a script for Mathematica's Hamilcar (.wl, .m)")
    run.add_argument("--json", action="store_true", help="print one JSON list, with an object for each result")
    run.add_argument(
        "--jobs", type=_positive, metavar="N", help="processes for large jobs (default: one for each core)"
    )
    run.add_argument("--export", type=Path, metavar="DIR", help="save each result there as STEM-LINE-STATEMENT.FORMAT")
    run.add_argument("--format", action="append", choices=_FORMATS, help="of exported files (default: pdf and tex)")
    names = ", ".join(limit.name for limit in fields(Limits))
    run.add_argument(
        "--limit", action="append", type=_limit, default=[], metavar="NAME=N", help=f"change one of {names}"
    )
    return parser


def _positive(text: str) -> int:
    if not (text.isascii() and text.isdigit()) or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number, 1 or more, not {text!r}")
    return int(text)


def _limit(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    names = [limit.name for limit in fields(Limits)]
    if name.replace("-", "_") not in names:
        raise argparse.ArgumentTypeError(f"expected NAME=N, where NAME is one of {', '.join(names)}")
    return name.replace("-", "_"), _positive(value)


def _run(options: argparse.Namespace) -> int:
    theory = Theory(jobs=options.jobs, limits=Limits(**dict(options.limit)))
    status, objects, saved, progress = SUCCEEDED, [], set[str](), _StatusLine()
    try:
        with contextlib.closing(theory.workers), reported_at(Place(Source("", options.file), 0)):
            for result in _results(theory, options.file, progress):
                progress.clear()
                for warning in result.warnings:
                    print(f"{options.file}:{result.line}: warning: {warning}", file=sys.stderr)
                if isinstance(result, Declarations):
                    if result.transform is not None and not options.json:
                        print(result.transform.document(), end="\n\n", flush=True)
                    continue
                status = status if result.succeeded else FAILED
                if options.json:
                    objects.append(result.to_json())
                else:
                    print(result, end="\n\n", flush=True)
                if options.export:
                    _export(result, options, saved)
    except HamilcarError as error:
        progress.clear()
        print(error, file=sys.stderr)
        status = BAD_INPUT
    if options.json:
        print("[" + ",\n ".join(map(json.dumps, objects)) + "]")
    return status


def _results(theory: Theory, path: str, progress: _StatusLine) -> Iterator[Any]:
    source = read_source(path, theory.limits)
    if Path(path).suffix.lower() in _WOLFRAM_SUFFIXES:
        from hamilcar_nb.wolfram import Interpreter

        return Interpreter(theory).execute(source, progress)
    return theory.execute(source, progress=progress)


def _export(result: Any, options: argparse.Namespace, saved: set[str]) -> None:
    stem = name = f"{Path(options.file).stem}-{result.line}-{result.statement}"
    while name in saved:  # a line may hold several questions
        name = f"{stem}-{sum(other.startswith(stem) for other in saved) + 1}"
    saved.add(name)
    try:
        options.export.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise HamilcarError(f"cannot make the folder {options.export}: {error.strerror}") from None
    for suffix in options.format or ("pdf", "tex"):
        result.export(options.export / f"{name}.{suffix}")


class _StatusLine:
    """Says on a terminal what a long job is doing, and leaves nothing behind."""

    def __init__(self) -> None:
        self._shown, self._next_refresh = False, time.monotonic() + _QUIET_SECONDS

    def __call__(self, message: str, share: float | None) -> None:
        if time.monotonic() < self._next_refresh or not sys.stderr.isatty():
            return
        self._shown, self._next_refresh = True, time.monotonic() + _REFRESH_SECONDS
        text = message if share is None else f"{message} ({share:.0%})"
        print(f"\r\x1b[K{text[: shutil.get_terminal_size().columns - 1]}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        self._shown, self._next_refresh = False, time.monotonic() + _QUIET_SECONDS
