"""Run a script, statement by statement."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator

from hamilcar_nb.api.result import Result
from hamilcar_nb.api.theory import Theory
from hamilcar_nb.notation.errors import Place, Source, reported_at
from hamilcar_nb.notation.tokens.decoding import as_source, read_source
from hamilcar_nb.tensor import Progress, silent
from hamilcar_nb.wolfram.catalogue import Catalogue
from hamilcar_nb.wolfram.library import Library
from hamilcar_nb.wolfram.output import Output
from hamilcar_nb.wolfram.parser import parse
from hamilcar_nb.wolfram.tree import Name, name_of, names_in
from hamilcar_nb.wolfram.workspace import Workspace


class Interpreter:
    """Runs scripts in a theory, and keeps their variables and rules from one run to the next.

    What a script declares can be used in the notation under the same names, and the theory's own names can be used
    in a script as `Expression.to_xact` spells them.
    """

    def __init__(self, theory: Theory | None = None) -> None:
        self.theory = Theory() if theory is None else theory
        self._workspace = Workspace(Catalogue(self.theory))

    def run(self, text: str, progress: Progress | None = None) -> list[Result]:
        """An `Output` for each statement that prints, and an `Algebra` for each FindAlgebra that finds nothing.

        A script that fails changes nothing.
        """
        return self._run(as_source(text, limits=self.theory.limits), progress)

    def run_file(self, path: str | os.PathLike[str], progress: Progress | None = None) -> list[Result]:
        """As `run`, for a file in any common encoding."""
        return self._run(read_source(path, self.theory.limits), progress)

    def execute(self, source: Source, progress: Progress | None = None) -> Iterator[Result]:
        """As `run`, but yields each result as soon as it is known, and undoes nothing."""
        workspace, start = self._workspace, Place(source, 0)
        with reported_at(start):
            statements = parse(source, self.theory.limits)
        workspace.progress = progress or silent
        dynamical = self.theory.state.scope.space.geometry == "dynamical"
        workspace.variables["$DynamicalMetric"] = Name(start, str(dynamical))
        workspace.variables.setdefault("$ManualSmearing", Name(start, "False"))
        library = Library(workspace, any(name.text == "DetG" for node, _ in statements for name in names_in(node)))
        for node, prints in statements:
            started, library.algebras, library.evaluator.steps = time.perf_counter(), [], 0
            with reported_at(node.place):
                value = library.evaluator.evaluate(node)
                results: list[Result] = [algebra for algebra in library.algebras if not algebra.found]
                if prints and name_of(value) != "Null" and not results:
                    results.append(Output(workspace, value))
            for result in results:
                result.line, result.seconds = node.place.line, time.perf_counter() - started
                yield result
        workspace.catalogue.settle()

    def _run(self, source: Source, progress: Progress | None) -> list[Result]:
        before = self._workspace.copy()
        try:
            with self.theory.transaction():
                return list(self.execute(source, progress))
        except BaseException:
            self._workspace = before
            raise
