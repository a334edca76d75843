"""The scripts in peers/, timed, with their answers put into our notation. Each runs in a process of its own."""

import re
import runpy

from measure import HERE, Report, serve, timed

_SCALARS = {"v": "h^(-1/2)", "w": "sqrt(h)", "Lam": "Lambda", "f": "f", "s": "s"}
_TENSORS = {"p": "pi", "R": "R", "f": "f", "s": "s"}


def cross_bracket() -> Report:
    import cadabra2  # noqa: F401 (imported before the clock starts)

    report: Report = {}
    with timed(report):
        script = runpy.run_path(str(HERE / "peers" / "cadabra_twoloop.py"))
    return report | {"terms": script["count"](script["raw"]), "result": in_our_notation(script["raw"].input_form())}


def canonical_forms(engine: str, count: int, twins: bool) -> Report:
    import canon_bench

    terms = canon_bench.generate(count, 1, twins)
    if engine == "sympy":
        run = canon_bench.sympy_engine(terms)
    else:
        run = canon_bench.cadabra_engine(terms, flat=True, use_meld=engine == "meld")
    report: Report = {}
    with timed(report):
        report["terms"] = run()
    return report


def in_our_notation(text: str) -> str:
    """The script writes every index down, and `DDp_{a b c d}` for D_a D_b pi_{cd}."""
    return " ".join(map(_term, re.split(r"(?=[+-])", text.replace("\\\n", ""))))


def _term(text: str) -> str:
    letters: dict[str, str] = {}

    def index(name: str) -> str:
        if name in letters:
            return "^" + letters[name]
        letters[name] = "ijklmnabcdeg"[len(letters)]
        return "_" + letters[name]

    def factor(match: re.Match[str]) -> str:
        name, written = match[1], match[2]
        if written is None:
            return f" {_SCALARS[name]} "
        indices, order = [index(name) for name in written.split()], len(name) - len(name.lstrip("D"))
        return "".join(f" D{i}" for i in indices[:order]) + f" {_TENSORS[name[order:]]}{'{}'.join(indices[order:])} "

    return re.sub(r"([A-Za-z]+)(?:_\{([^}]*)\})?", factor, text)


if __name__ == "__main__":
    serve(globals())
