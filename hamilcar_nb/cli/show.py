"""Print or export saved results, with nothing computed again."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator
from typing import Any

from hamilcar_nb.api.declarations import Declarations
from hamilcar_nb.api.presentation import Displayable
from hamilcar_nb.api.storage.reading import load
from hamilcar_nb.api.theory import Theory
from hamilcar_nb.cli.options import FAILED, SUCCEEDED, add_outputs, export, print_json

HELP = "print or export what was saved"


def add_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", metavar="SAVED", help="a saved file, or the folder of a survey")
    add_outputs(command)


def main(options: argparse.Namespace) -> int:
    values: list[Any]
    if os.path.isdir(options.file):
        from hamilcar_nb.surveys import Survey

        values = [Survey.open(options.file)]
        objects = values[0].to_json()
    else:
        values = list(_members(load(options.file)))
        objects = [x.to_json() for x in values if hasattr(x, "to_json") and not isinstance(x, Declarations)]
    if options.json:
        print_json(objects)
    exported: set[str] = set()
    for value in values:
        if not options.json:
            print(value, end="\n\n")
        if options.export and hasattr(value, "export") and not isinstance(value, Declarations):
            export(value, options, exported)
    return SUCCEEDED if all(getattr(value, "succeeded", True) for value in values) else FAILED


def _members(value: Any) -> Iterator[Any]:
    if isinstance(value, Theory) and value.results:
        yield from value.results
    elif isinstance(value, dict) and any(isinstance(item, Displayable | list) for item in value.values()):
        for key, item in value.items():
            yield from (
                [f"# {key}: {item}"] if not isinstance(item, Displayable | list) else [f"# {key}", *_members(item)]
            )
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _members(item)
    else:
        yield value
