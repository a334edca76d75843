"""The cost of a Dirac bracket, `gauge` and `classify cases`, against that of `classify`.

    python benchmarks/results.py [--repeats N] [NAME ...]

Each theory runs in a new process, by the CPU clock. A question is timed after `classify`, and with its printing.
The time of `classify` includes the declarations, since they take the Legendre transform.
"""

import argparse
import sys
from collections.abc import Iterable, Iterator

from measure import REFERENCE, Meter

BOUND, BOUND_FOR_CASES = 2.0, 1.5
QUESTIONS = {
    "dirac/sphere": "poisson {p_a, p_b}_D",
    "dirac/proca": "poisson {A_i[f^i], A_0[s]}_D",
    "dirac/coulomb_gauge": "poisson {A_i[u^i], E^j[v_j]}_D",
    "dirac/r2": "poisson {K_{ij}[f^{ij}], pi^{kl}[s_{kl}]}_D",
    "fierz_pauli": "poisson {h_{ij}[f^{ij}], pih^{kl}[s_{kl}]}_D",
    "maximal_slicing": "poisson {h_{ij}[f^{ij}], pi^{kl}[s_{kl}]}_D",
    "gauge/maxwell": "gauge",
    "gauge/proca": "gauge",
    "gauge/yang_mills": "gauge",
    "gauge/linearised_gravity": "gauge",
    "gauge/adm": "gauge",
    "ashtekar": "gauge",
    "einstein_proca": "gauge",
    "weyl_gravity": "gauge",
}


def questions(meter: Meter, names: list[str]) -> Iterator[bool]:
    print("| theory | question | `classify` | the question | ratio |\n| --- | --- | --- | --- | --- |")
    for name in names:
        report = meter.case("result_cases", "after_classify", name, QUESTIONS[name]).answer
        base, cost = report["classify cpu"], report["cpu"]
        remark = " (undecided)" if not report["succeeded"] else " (missed)" * (cost > BOUND * base)
        print(f"| {name} | `{QUESTIONS[name]}` | {base:.2f} s | {cost:.2f} s | {cost / base:.1f}{remark} |", flush=True)
        yield not remark


def cases(meter: Meter, names: list[str]) -> Iterator[bool]:
    """Each file states counts that must be among its cases, and each case must have its count under `given`."""
    print("\n| theory | counts | `classify cases` | listed cases | merged cases | ratio to listed | ratio to all |")
    print("| --- " * 7 + "|")
    for name in names:
        stated = (REFERENCE / f"{name}.ham").read_text("utf-8").splitlines()[0].partition(":")[2].split()
        whole = meter.case("result_cases", "all_cases", name)
        found = whole.answer["cases"]
        parts = meter.case("result_cases", "each_case", name, list(found))
        is_right = parts.answer["cases"] == found and set(map(int, stated)) <= set(found.values())
        merged = meter.case("result_cases", "each_case", name, whole.answer["merged"]).seconds
        ratios = whole.seconds / parts.seconds, whole.seconds / (parts.seconds + merged)
        remark = " (wrong)" if not is_right else " (missed)" * (ratios[1] > BOUND_FOR_CASES)
        times = " | ".join(f"{seconds:.1f} s" for seconds in (whole.seconds, parts.seconds, merged))
        counts = ", ".join(map(str, found.values()))
        print(f"| {name} | {counts} | {times} | {ratios[0]:.1f} | {ratios[1]:.1f}{remark} |", flush=True)
        yield not remark


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help="parts of the names of the theories to run")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    meter = Meter("cpu", options.repeats)

    def chosen(names: Iterable[str]) -> list[str]:
        return [name for name in names if not options.names or any(part in name for part in options.names)]

    files = (f"cases/{path.stem}" for path in sorted((REFERENCE / "cases").glob("*.ham")))
    met = [*questions(meter, chosen(QUESTIONS)), *cases(meter, chosen(files))]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
