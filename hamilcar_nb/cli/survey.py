"""Answer a theory for each choice of couplings, or each theory of a folder, and print a table.

Each row is saved as it comes. The same command again computes only what is missing.
"""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any

from hamilcar_nb.cli.options import FAILED, SUCCEEDED, add_limits, positive, print_json
from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.limits import Limits

HELP = "tabulate many theories or couplings"


def add_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("paths", nargs="+", metavar="PATH", help="a theory (.ham), or a folder of them")
    couplings = command.add_mutually_exclusive_group()
    couplings.add_argument(
        "--given", action="append", type=_values, metavar="NAME=A,B", help="the values of a coupling"
    )
    couplings.add_argument("--table", metavar="FILE", help="a .csv file with a column for each coupling")
    add("--question", help="ask this in place of each theory's own questions")
    add("--into", metavar="DIR", help="where the rows are saved (default: NAME.survey)")
    add("--seconds", type=float, metavar="S", help="the limit on each row's time (default: 600)")
    add("--memory", metavar="SIZE", help="the limit on each row's memory, such as 500MB (default: 2GB)")
    workers = command.add_mutually_exclusive_group()
    workers.add_argument("--jobs", type=positive, metavar="N", help="processes (default: one for each core)")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster whose scheduler is there")
    add("--json", action="store_true", help="print one JSON list, with an object for each row")
    add("--export", action="append", default=[], metavar="FILE", help="write .csv, .json, .tex, .pdf, .svg or .png")
    add_limits(command)


def _values(text: str) -> tuple[str, list[str]]:
    name, sign, values = text.partition("=")
    if not sign or not name.strip():
        raise argparse.ArgumentTypeError(f"expected a name and its values, as in m=0,1/2,1, not {text!r}")
    return name.strip(), re.split(r",(?![^()]*\))", values)


def main(options: argparse.Namespace) -> int:
    from hamilcar_nb.surveys import survey

    grid: dict[str, list[str]] = {}
    for name, values in options.given or ():
        grid.setdefault(name, []).extend(values)
    allowed = {name: value for name in ("seconds", "memory") if (value := getattr(options, name)) is not None}
    client = _client(options.scheduler) if options.scheduler else None
    try:
        found = survey(
            [Path(path) for path in options.paths],
            options.table or grid or None,
            question=options.question,
            into=options.into or f"{Path(options.paths[0]).resolve().stem}.survey",
            jobs=options.jobs,
            executor=client,
            limits=Limits(**dict(options.limit)),
            **allowed,
        )
    finally:
        if client is not None:
            client.close()
    print_json(found.to_json()) if options.json else print(found)
    for path in options.export:
        found.export(path)
    return SUCCEEDED if found.succeeded else FAILED


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise HamilcarError("--scheduler needs Dask; install it with `pip install 'dask[distributed]'`") from None
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HamilcarError(f"cannot reach a Dask scheduler at {address}: {error}") from None
