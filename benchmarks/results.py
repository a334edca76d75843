"""The cost of a Dirac bracket and of `gauge`, against that of the theory's `classify`.

    python benchmarks/results.py [--repeats N] [NAME ...]

Each theory runs in a new process, by the CPU clock. A question is timed after `classify`, and with its printing.
The time of `classify` includes the declarations, since they take the Legendre transform.
"""

import argparse
import sys

from measure import Meter

BOUND = 2.0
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help="parts of the names of the theories to run")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    meter, missed = Meter("cpu", options.repeats), 0
    print("| theory | question | `classify` | the question | ratio |\n| --- | --- | --- | --- | --- |")
    for name, question in QUESTIONS.items():
        if not options.names or any(part in name for part in options.names):
            report = meter.case("result_cases", "after_classify", name, question).answer
            base, cost = report["classify cpu"], report["cpu"]
            is_met = report["succeeded"] and cost <= BOUND * base
            missed += not is_met
            ratio = f"{cost / base:.1f}" + ("" if is_met else " (missed)" if report["succeeded"] else " (undecided)")
            print(f"| {name} | `{question}` | {base:.2f} s | {cost:.2f} s | {ratio} |", flush=True)
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()
