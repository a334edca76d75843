"""Refuse any circle of imports among the package's modules, those inside functions and type checks included."""

import sys
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import grimp


def circles(package: str) -> list[str]:
    """Each circle, with the line of each import in it."""
    graph = grimp.build_graph(package, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) - {module} for module in sorted(graph.modules)}
    found = []
    while True:
        try:
            TopologicalSorter(imports).prepare()
            return found
        except CycleError as error:
            steps = list(pairwise(reversed(error.args[1])))
        lines = [graph.get_import_details(importer=a, imported=b)[0]["line_number"] for a, b in steps]
        found.append("\n".join(f"{a}:{line} imports {b}" for (a, b), line in zip(steps, lines, strict=True)))
        imports[steps[-1][0]].remove(steps[-1][1])


if __name__ == "__main__":
    report = circles(sys.argv[1] if sys.argv[1:] else "hamilcar_nb")
    print(*report, f"Circles of imports: {len(report)}", sep="\n\n")
    sys.exit(bool(report))
