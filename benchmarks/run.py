"""Time hamilcar_nb beside Cadabra and SymPy, check that the answers agree, and print Markdown tables.

The exit status is 1 if an answer is wrong. A missed target is only marked.
"""

import argparse
import compileall
import os
import platform
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from statistics import median

from measure import HERE, REFERENCE, Measurement, Meter

Row = Sequence[str]

MOST_MEGABYTES = 500
LEAST_SPEED_UP = 1.6
FLAT_THEORIES = ("maxwell", "proca", "stueckelberg", "kalb_ramond", "hidden_first_class")
DISTINCT = {20_000: 15_325, 2_000: 835}
"""Counted by graph isomorphism: `peers/canon_bench.py nauty 20000`, and `nauty 2000 --twins`."""
SECOND_ORDER = "poisson {H1[f], H1[s]}"
QUARTIC = "define H2 = sqrt(h) Q^i_j Q^j_k Q^k_l Q^l_i\npoisson {H1[f], H2[s]}"


class Tables:
    """Each public method yields the heading and the rows of one table."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.meter = options, Meter(options.clock, options.repeats)
        self.all_agree = True

    def paper(self) -> Iterator[Row]:
        case = self.meter.case
        yield "work", "time", "ratio", "target", "memory", "answer"
        cross = case("cases", "two_loop", "poisson {H0[f], H1[s]}")
        if unit := self.options.cadabra_seconds:
            yield "Cadabra: `{H0[f], H1[s]}`", duration(unit), "T", "", "", "not run"
            verdict = "not compared"
        else:
            peer = case("baselines", "cross_bracket", once=True)
            unit = peer.seconds
            yield "Cadabra: `{H0[f], H1[s]}`", duration(unit), "T", "", memory(peer), terms(peer)
            equal = case("cases", "equals_cross_bracket", peer.answer["result"], once=True)
            verdict = self._verdict(equal.answer["agrees"], "equal to Cadabra's")

        def row(work: str, found: Measurement, target: int, answer: str) -> Row:
            is_met = found.seconds <= unit / target and found.megabytes <= MOST_MEGABYTES
            ratio = f"T/{unit / found.seconds:.0f}"
            return work, duration(found.seconds), ratio, goal(f"T/{target}", is_met), memory(found), answer

        yield row("`poisson {H0[f], H1[s]}`", cross, 30, f"{terms(cross)}, {verdict}")
        for work, with_ansatz, target in (
            ("last `findalgebra` of `two_loop.ham`", True, 6),
            ("the same with no ansatz", False, 2),
        ):
            found = case("cases", "last_findalgebra", with_ansatz)
            yield row(work, found, target, self._verdict(found.answer["agrees"], f"{terms(found)}, passes `check`"))
        found = case("cases", "whole_file", "r2.ham")
        yield row("all of `r2.ham`", found, 4, self._verdict(found.answer["agrees"], "every statement succeeds"))
        for name, target in (("r2", 3), *((name, 10) for name in FLAT_THEORIES)):
            found = case("cases", "whole_file", f"classify/{name}.ham")
            yield row(f"`classify/{name}.ham`", found, target, self._verdict(found.answer["agrees"], "known counts"))
        # The command exits with an error, which ends the run, unless every statement succeeds.
        found = self.meter.command(["-m", "hamilcar_nb", "run", str(REFERENCE / "gr.ham")])
        yield row("`hamilcar run gr.ham`, whole process", found, 25, "every statement succeeds")

    def canonical(self) -> Iterator[Row]:
        case, count = self.meter.case, 20_000 if self.options.full else 2_000
        yield "program", "monomials", "time", "per second", "ratio", "target", "memory", "distinct terms"
        flat = case("baselines", "canonical_forms", "canonicalise", count, False, once=True)
        runs = [
            ("Cadabra, `canonicalise`", count, False, flat),
            ("hamilcar_nb", 20_000, False, case("cases", "canonical_forms", 20_000, False)),
            ("Cadabra, `meld`", 2_000, True, case("baselines", "canonical_forms", "meld", 2_000, True, once=True)),
            ("SymPy, `canon_bp`", 2_000, True, case("baselines", "canonical_forms", "sympy", 2_000, True, once=True)),
            ("hamilcar_nb", 2_000, True, case("cases", "canonical_forms", 2_000, True)),
        ]
        for program, size, twins, found in runs:
            rate, distinct = size / found.seconds, found.answer["terms"]
            ratio = rate * flat.seconds / count
            is_met = ratio >= 10 and found.megabytes <= MOST_MEGABYTES
            yield (
                program,
                f"{size:,}" + " twins" * twins,
                duration(found.seconds),
                f"{rate:,.0f}",
                f"{ratio:.1f}",
                goal("10", is_met) if size == 20_000 and found is not flat else "",
                memory(found),
                # `canonicalise` leaves some equal terms apart, so its count is only an upper bound.
                f"{distinct:,}" if found is flat else self._verdict(distinct == DISTINCT[size], f"{distinct:,}"),
            )

    def symmetry(self) -> Iterator[Row]:
        yield "product", "symmetric", "antisymmetric"
        for traces, length in ((1, 16), (1, 64), (8, 4), (32, 4)):
            runs = [self.meter.case("cases", "equal_factors", traces, length, sign) for sign in (1, -1)]
            work = f"{traces} equal traces" if traces > 1 else "a trace"
            cells = (self._verdict(found.answer["terms"] == 1, duration(found.seconds)) for found in runs)
            yield f"{work} of {length} equal matrices", *cells

    def scaling(self) -> Iterator[Row]:
        yield "bracket", "terms", "time", "per term", "memory", "per term"
        floor = self.meter.case("cases", "nothing", once=True).megabytes
        runs = [(f"`{{H0[f], W[s]}}`, n = {copies}", scaled_bracket(copies)) for copies in (1, 3, 10, 30)]
        for work, statements in [*runs, ("`{H1[f], H1[s]}`", SECOND_ORDER)]:
            found = self.meter.case("cases", "two_loop", statements, once=True)
            count = found.answer["terms"]
            each = f"{found.seconds / count * 1e3:.2f} ms", f"{(found.megabytes - floor) / count * 1e3:.1f} kB"
            yield work, f"{count:,}", duration(found.seconds), each[0], memory(found), each[1]

    def beyond(self) -> Iterator[Row]:
        yield "test of `{H1[f], H1[s]}`", "time", "memory", "answer"
        for work, name in (
            ("multiplied out, it equals the bracket of `H1` written without shorthands", "second_order_bracket"),
            ("the Jacobi identity of `H1`, `H1` and `H0`", "jacobi_identity"),
        ):
            found = self.meter.case("cases", name, once=True)
            yield work, duration(found.seconds), memory(found), self._verdict(found.answer["agrees"], "holds")

    def parallel(self) -> Iterator[Row]:
        yield "bracket", "terms", "one job", "two jobs", "speed-up", "target", "ceiling", "without printing", "answer"
        for work, statements in (
            ("`{H1[f], H1[s]}`", SECOND_ORDER),
            ("`{H1[f], H2[s]}`", QUARTIC),
            ("`{H0[f], W[s]}`, n = 30", scaled_bracket(30)),
        ):
            run = partial(self.meter.case, "cases", "two_loop", statements, once=True)
            # In turn, so that a slow spell of the machine falls on both.
            alone, shared = zip(*((run(1).answer, run(2).answer) for _ in range(self.options.repeats)), strict=True)
            with ThreadPoolExecutor(2) as threads:
                side_by_side = [found.answer["wall"] for found in threads.map(run, (1, 1))]
            one, two, computing_alone, computing_shared = (
                median(found[clock] for found in runs)
                for clock in ("wall", "computing wall")
                for runs in (alone, shared)
            )
            yield (
                work,
                f"{alone[0]['terms']:,}",
                duration(one),
                duration(two),
                f"{one / two:.2f}",
                goal(str(LEAST_SPEED_UP), one / two >= LEAST_SPEED_UP) if one > 10 else "",
                f"{sum(one / seconds for seconds in side_by_side):.2f}",
                f"{computing_alone / computing_shared:.2f}",
                self._verdict(len({found["digest"] for found in alone + shared}) == 1, "identical"),
            )

    def _verdict(self, agrees: bool, text: str) -> str:
        self.all_agree &= bool(agrees)
        return text if agrees else f"**WRONG** (expected: {text})"


NAMES = [name for name in vars(Tables) if not name.startswith("_")]


def scaled_bracket(copies: int) -> str:
    """Each copy has a tensor of its own inside its contractions, so no canonical form serves twice."""
    names = ["T" + chr(97 + k // 26) + chr(97 + k % 26) for k in range(copies)]
    density = " + ".join(f"{name}^i_j Q^j_k (Q^k_i - L^k_{{lm}} L_i^{{lm}})" for name in names)
    declarations = "".join(f"tensor {name}_{{ij}} symmetric\n" for name in names)
    return f"{declarations}define W = sqrt(h) ({density})\npoisson {{H0[f], W[s]}}"


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{seconds * 1e3:.2g} ms"


def memory(found: Measurement) -> str:
    return f"{found.megabytes:.0f} MB"


def terms(found: Measurement) -> str:
    return f"{found.answer['terms']} terms"


def goal(text: str, is_met: bool) -> str:
    return f"{text}, met" if is_met else f"{text}, **missed**"


def machine(options: argparse.Namespace) -> str:
    information = Path("/proc/cpuinfo")
    lines = information.read_text().splitlines() if information.exists() else []
    processor = next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.processor())
    packages = ", ".join(f"{name} {version(name)}" for name in ("cadabra2", "sympy", "numpy", "python-flint"))
    return (
        f"Measured on {os.cpu_count()} cores of {processor}, {platform.system()}, Python {platform.python_version()}, "
        f"{packages}; {options.clock} time. Our times are medians of {options.repeats}, except under\n"
        '"Larger brackets".'
    )


def markdown(rows: list[Row]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def update_page(name: str, text: str) -> None:
    page = HERE.parent / "docs" / "speed.md"
    before, opening, rest = page.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
    page.write_text(f"{before}{opening}{text}\n{rest[rest.index('<!-- end -->') :]}", encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(NAMES)} (default: all)")
    parser.add_argument("--update", action="store_true", help="also write the tables into docs/speed.md")
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="runs of each short case (default: 3)")
    parser.add_argument("--clock", choices=("wall", "cpu"), default="wall", help="cpu is steadier on a busy machine")
    parser.add_argument("--cadabra-seconds", type=float, metavar="T", help="take T as given, to save running Cadabra")
    parser.add_argument("--full", action="store_true", help="give Cadabra all 20,000 monomials, which takes minutes")
    options = parser.parse_args()
    if unknown := set(options.tables).difference(NAMES):
        parser.error(f"there is no table {min(unknown)}; choose from {', '.join(NAMES)}")
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more")
    try:
        description = machine(options)
    except PackageNotFoundError as error:
        parser.error(f"{error.name} is missing; run `python3 start.py install benchmark`, and use .venv/bin/python")
    compileall.compile_dir(HERE.parent / "hamilcar_nb", quiet=1)
    tables = Tables(options)
    for name in ["machine", *(options.tables or NAMES)]:
        text = description if name == "machine" else markdown(list(getattr(tables, name)()))
        print(text, end="\n\n", flush=True)
        if options.update:
            update_page(name, text)
    return 0 if tables.all_agree else 1


if __name__ == "__main__":
    sys.exit(main())
