"""The cases of `results.py`. Each runs in a process of its own."""

import re

from measure import REFERENCE, Report, serve, timed

from hamilcar_nb import Theory

THEORIES = REFERENCE.parent / "dirac" / "theories"


def after_classify(name: str, question: str) -> Report:
    text = ((REFERENCE if "/" in name else THEORIES) / f"{name}.ham").read_text("utf-8")
    report: Report = {}
    with timed(report, "classify "):
        theory = Theory(re.split(r"(?m)^(?:classify|check|gauge)", text)[0], jobs=1)
        str(theory.classify())
    with timed(report):
        (result,) = theory.run(question)
        str(result)
    return report | {"succeeded": result.succeeded}


if __name__ == "__main__":
    serve({"after_classify": after_classify})
