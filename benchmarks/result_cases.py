"""The cases of `results.py`. Each runs in a process of its own."""

import re

from measure import REFERENCE, Report, serve, timed

from hamilcar_nb import Theory

THEORIES = REFERENCE.parent / "dirac" / "theories"


def _declared(name: str) -> Theory:
    text = ((REFERENCE if "/" in name else THEORIES) / f"{name}.ham").read_text("utf-8")
    return Theory(re.split(r"(?m)^(?:classify|check|gauge)", text)[0], jobs=1)


def after_classify(name: str, question: str) -> Report:
    report: Report = {}
    with timed(report, "classify "):
        theory = _declared(name)
        str(theory.classify())
    with timed(report):
        (result,) = theory.run(question)
        str(result)
    return report | {"succeeded": result.succeeded}


def all_cases(name: str) -> Report:
    report: Report = {}
    theory = _declared(name)
    with timed(report):
        result = theory.ask("classify cases")
        str(result)
    return report | {"cases": {case.given: case.n_phys for case in result.cases}, "merged": result.agreeing}


def each_case(name: str, givens: list[str]) -> Report:
    report: Report = {}
    theory = _declared(name)
    with timed(report):
        found = {given: theory.classify(given or None) for given in givens}
        list(map(str, found.values()))
    return report | {"cases": {given: result.n_phys for given, result in found.items()}}


if __name__ == "__main__":
    serve({case.__name__: case for case in (after_classify, all_cases, each_case)})
