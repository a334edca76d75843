"""Time hamilcar_nb beside Cadabra and SymPy, check that the answers agree, and print Markdown tables.

The exit status is 1 if an answer is wrong. A missed target is only marked.
"""

import argparse
import os
import platform
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from importlib.metadata import version
from itertools import product
from pathlib import Path
from statistics import median

from measure import HERE, REFERENCE, Limit, Measurement, Meter, averaged, store_bytecode
from workloads import PARALLEL, SECOND_ORDER, poincare_tunings, scaled_bracket

Row = Sequence[str]

USUAL = ("targets", "paper", "hard", "strain", "parallel")
MOST_MEGABYTES = 1000
HARD_MEGABYTES = 2000
STRAIN = Limit(30, 2048)
NAMINGS = 16
LEAST_SPEED_UP = 1.6
PASSES = 3  # through our cases, for each run of Cadabra
CROSS = "poisson {H0[f], H1[s]}"
FILES = {"classify/r2.ham": 60, "actions/r2.ham": 10, "actions/two_loop.ham": 5, "research/cubic_galileon.ham": 5}
FLAT_THEORIES = ("maxwell", "proca", "stueckelberg", "kalb_ramond", "hidden_first_class")
DISTINCT = {20_000: 15_325, 2_000: 835}
"""Counted by graph isomorphism: `peers/canon_bench.py nauty 20000`, and `nauty 2000 --twins`."""


class Tables:
    """Each public method yields the heading and the rows of one table."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.meter = options, Meter(options.clock, options.repeats)
        self.peers = Meter(options.clock, 1, options.cadabra_python)
        self.all_agree = True

    def targets(self) -> Iterator[Row]:
        case = partial(self.meter.case, "cases", once=True)
        works = {statement: partial(case, "two_loop", statement) for statement in (CROSS, SECOND_ORDER)}
        works["algebra"] = partial(case, "last_findalgebra", False)
        works |= {name: partial(case, "whole_file", name, limit=self._limit) for name in FILES}
        means, peer = self._beside_cadabra(works), self._cadabra
        yield "work", "time", "ratio", "target", "memory", "answer"
        verdict = "not compared"
        if peer.answer:
            yield "Cadabra: `{H0[f], H1[s]}`", timing(peer), "T", "", memory(peer), terms(peer)
            equal = case("equals_cross_bracket", peer.answer["result"])
            verdict = self._verdict(equal.answer["agrees"], "equal to Cadabra's")
        else:
            yield "Cadabra: `{H0[f], H1[s]}`", duration(peer.seconds), "T", "", "", "not run"
        yield self._row(f"`{CROSS}`", means[CROSS], 100, f"{terms(means[CROSS])}, {verdict}")
        yield self._algebra("the two-loop algebra, with no ansatz", means["algebra"], 100)
        found, tested = means[SECOND_ORDER], case("printed_second_order_bracket")
        verdict = self._verdict(tested.answer["agrees"], f"{terms(found)}, equal on jets")
        yield self._row(f"`{SECOND_ORDER}`", found, 8, verdict)
        for name, target in FILES.items():
            yield self._row(f"`{name}`", means[name], target, self._answer(means[name]))
        names = sorted(path.name for path in (REFERENCE / "research").glob("*.ham"))
        runs = [case("whole_file", f"research/{name}", limit=self._limit) for name in names]
        right = sum(bool(found.answer.get("agrees")) for found in runs)
        seconds, megabytes = [found.seconds for found in runs], max(found.megabytes for found in runs)
        verdict = f"{right} of {len(runs)} known counts"
        yield self._row("the median of `research/`", Measurement(median(seconds), megabytes, {}), 20, verdict)
        name, found = max(zip(names, runs, strict=True), key=lambda pair: pair[1].seconds)
        yield self._row(f"its slowest, `{name}`", found, 1, self._answer(found))
        for other, found in zip(names, runs, strict=True):
            if other != name and not found.answer.get("agrees"):
                yield self._row(f"`research/{other}`", found, 1, self._answer(found))

    def paper(self) -> Iterator[Row]:
        yield "work", "time", "ratio", "target", "memory", "answer"
        yield self._algebra(
            "last `findalgebra` of `two_loop.ham`", self.meter.case("cases", "last_findalgebra", True), 6
        )
        yield self._file("r2.ham", 4)
        yield from (self._file(f"classify/{name}.ham", 10) for name in FLAT_THEORIES)
        # The command exits with an error, which ends the run, unless every statement succeeds.
        found = self.meter.command(["-m", "hamilcar_nb", "run", str(REFERENCE / "gr.ham")])
        yield self._row("`hamilcar run gr.ham`, whole process", found, 25, "every statement succeeds")

    def hard(self) -> Iterator[Row]:
        limit = Limit(2 * self._cadabra.seconds, 4096)
        count, row = partial(self.meter.case, "cases", "counted", once=True, limit=limit), self._hard_row
        yield "work", "time", "ratio", "target", "memory", "answer"
        for path in sorted((HERE / "hard").glob("*.ham")):
            yield row(f"`{path.name}`", count(path.read_text(encoding="utf-8")), 1)
        runs = {case: count(text) for case, text in poincare_tunings().items()}
        yield self._median_row("the tunings of Poincaré gauge theory", runs, 5)
        slowest = max(runs, key=lambda case: runs[case].seconds)
        for case, found in runs.items():
            if case == slowest or not found.answer.get("decided") or found.seconds > self._cadabra.seconds:
                yield row(f"{'their slowest, ' * (case == slowest)}case {case}", found, 1)
        gallery = sorted((HERE.parent / "hamilcar_nb" / "gallery").glob("*/*.ham"))
        runs = {path.name: count(path.read_text(encoding="utf-8")) for path in gallery}
        yield self._median_row("the gallery", runs, 40)
        slowest = max(runs, key=lambda name: runs[name].seconds)
        yield row(f"its slowest, `{slowest}`", runs[slowest], 2)

    def strain(self) -> Iterator[Row]:
        yield "file", "time", "memory", "30 s and 2 GB", "answer"
        for path in sorted((REFERENCE / "strain").glob("*.ham")):
            name, run = f"strain/{path.name}", partial(self.meter.case, "cases", once=True, limit=STRAIN)
            if path.stem == "huge_ansatz":
                found, words = run("refused_file", name, "past the limit"), "refused, with the limit"
            elif path.stem == "long_number":
                found, words = run("long_number"), "prints every digit"
            else:
                found, words = run("whole_file", name), "holds"
            is_met = not found.failure and found.seconds <= STRAIN.seconds
            yield f"`{path.name}`", duration(found.seconds), memory(found), met(is_met), self._answer(found, words)

    def verdicts(self) -> Iterator[Row]:
        yield "file", "right", "undecided", "wrong", "time"
        for path in sorted((REFERENCE / "verdicts").glob("*.ham")):
            found = self.meter.case("cases", "verdicts", path.name, NAMINGS, once=True)
            right, undecided, wrong = (found.answer[key] for key in ("right", "undecided", "wrong"))
            yield f"`{path.name}`", str(right), str(undecided), self._verdict(not wrong, "0"), duration(found.seconds)

    def canonical(self) -> Iterator[Row]:
        case, count = self.meter.case, 20_000 if self.options.full else 2_000
        yield "program", "monomials", "time", "per second", "ratio", "target", "memory", "distinct terms"
        flat = self.peers.case("baselines", "canonical_forms", "canonicalise", count, False, once=True)
        runs = [
            ("Cadabra, `canonicalise`", count, False, flat),
            ("hamilcar_nb", 20_000, False, case("cases", "canonical_forms", 20_000, False)),
            (
                "Cadabra, `meld`",
                2_000,
                True,
                self.peers.case("baselines", "canonical_forms", "meld", 2_000, True, once=True),
            ),
            (
                "SymPy, `canon_bp`",
                2_000,
                True,
                self.peers.case("baselines", "canonical_forms", "sympy", 2_000, True, once=True),
            ),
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
        yield "work", "one job", "two jobs", "speed-up", "target", "answer"
        for work, source in PARALLEL.items():
            # Each pair is run back to back, since the machine's own speed drifts.
            pairs = [
                [self.meter.case("cases", "shared", source, jobs, once=True) for jobs in (1, 2)]
                for _ in range(self.options.repeats)
            ]
            alone, shared = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[len(pairs) // 2]
            one, two = alone.seconds, shared.seconds
            is_same = alone.answer["agrees"] and len({run.answer["digest"] for pair in pairs for run in pair}) == 1
            target = goal(str(LEAST_SPEED_UP), one / two >= LEAST_SPEED_UP) if one > 10 or "classify" in work else ""
            yield work, duration(one), duration(two), f"{one / two:.2f}", target, self._verdict(is_same, "identical")

    def _beside_cadabra(self, works: Mapping[str, Callable[[], Measurement]]) -> dict[str, Measurement]:
        """A machine can be slow for half a minute at a time. So both sides take turns, and each gets its mean."""
        theirs, ours = [self._cadabra], {name: list[Measurement]() for name in works}
        for turn in range(self.options.repeats):
            if turn and not self.options.cadabra_seconds:
                theirs.append(self.peers.case("baselines", "cross_bracket"))
            for _, name in product(range(PASSES), works):
                ours[name].append(works[name]())
        self._cadabra = averaged(theirs)
        return {name: averaged(runs) for name, runs in ours.items()}

    @cached_property
    def _cadabra(self) -> Measurement:
        given = self.options.cadabra_seconds
        return Measurement(given, 0, {}) if given else self.peers.case("baselines", "cross_bracket")

    @property
    def _limit(self) -> Limit:
        return Limit(self._cadabra.seconds + 1, 4096)

    def _row(self, work: str, found: Measurement, target: int, answer: str, megabytes: int = MOST_MEGABYTES) -> Row:
        ratio = self._cadabra.seconds / found.seconds
        is_met = ratio >= target and found.megabytes <= megabytes and not found.failure
        wanted = goal(f"T/{target}" if target > 1 else "T", is_met)
        return work, timing(found), f"T/{ratio:.{ratio < 10:d}f}", wanted, memory(found), answer

    def _hard_row(self, work: str, found: Measurement, target: int) -> Row:
        """To be undecided misses the target, but is no wrong answer."""
        answer = found.failure or self._verdict(found.answer["agrees"], found.answer["counts"])
        if not found.answer.get("decided"):
            found = replace(found, failure=answer)
        return self._row(work, found, target, answer, HARD_MEGABYTES)

    def _median_row(self, works: str, runs: Mapping[str, Measurement], target: int) -> Row:
        answers = [found.answer for found in runs.values() if not found.failure]
        decided, written = (sum(answer[key] for answer in answers) for key in ("decided", "written"))
        words = f"{decided} of {len(runs)} counted, {written} with their constraints"
        seconds, megabytes = [found.seconds for found in runs.values()], max(found.megabytes for found in runs.values())
        verdict = self._verdict(all(answer["agrees"] for answer in answers), words)
        return self._row(
            f"the median of {works}", Measurement(median(seconds), megabytes, {}), target, verdict, HARD_MEGABYTES
        )

    def _algebra(self, work: str, found: Measurement, target: int) -> Row:
        return self._row(work, found, target, self._verdict(found.answer["agrees"], f"{terms(found)}, passes `check`"))

    def _file(self, name: str, target: int) -> Row:
        found = self.meter.case("cases", "whole_file", name, limit=self._limit)
        return self._row(f"`{name}`", found, target, self._answer(found))

    def _answer(self, found: Measurement, words: str = "every statement succeeds") -> str:
        if found.failure:
            self.all_agree = False
            return f"**none** ({found.failure})"
        return self._verdict(found.answer["agrees"], found.answer.get("counts") or words)

    def _verdict(self, agrees: bool, text: str) -> str:
        self.all_agree &= bool(agrees)
        return text if agrees else f"**WRONG** (expected: {text})"


NAMES = [name for name in vars(Tables) if not name.startswith("_")]


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.0995 else f"{seconds * 1e3:.2g} ms"


def timing(found: Measurement) -> str:
    return duration(found.seconds) + (f" ({found.spread[0]:.3g} to {found.spread[1]:.3g})" if found.spread else "")


def memory(found: Measurement) -> str:
    return f"{found.megabytes:.0f} MB"


def terms(found: Measurement) -> str:
    return f"{found.answer['terms']} terms"


def goal(text: str, is_met: bool) -> str:
    return f"{text}, {met(is_met)}"


def met(is_met: bool) -> str:
    return "met" if is_met else "**missed**"


def machine(options: argparse.Namespace) -> str:
    information = Path("/proc/cpuinfo")
    lines = information.read_text().splitlines() if information.exists() else []
    processor = next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.processor())
    packages = [f"{name} {version(name)}" for name in ("numpy", "python-flint")]
    if not options.cadabra_seconds and (peer := cadabra_version(options)):
        packages.append(f"cadabra2 {peer}")
    return (
        f"Measured on {os.cpu_count()} cores of {processor}, {platform.system()}, Python {platform.python_version()}, "
        f"{', '.join(packages)}."
    )


def cadabra_version(options: argparse.Namespace) -> str:
    command = [options.cadabra_python, "-c", "from importlib.metadata import version; print(version('cadabra2'))"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()
    except OSError:
        return ""


def has_kernel() -> bool:
    """Builds it afresh, so that it is that of these sources."""
    command = [sys.executable, "-m", "hamilcar_nb.kernel"]
    is_wanted = not os.environ.get("HAMILCAR_NO_KERNEL")
    return is_wanted and not subprocess.run(command, cwd=HERE.parent, stdout=subprocess.DEVNULL, check=False).returncode


def markdown(rows: list[Row]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def update_page(name: str, text: str) -> None:
    page = HERE.parent / "docs" / "speed.md"
    before, opening, rest = page.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
    page.write_text(f"{before}{opening}{text}\n{rest[rest.index('<!-- end -->') :]}", encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(NAMES)} (default: {', '.join(USUAL)})"
    )
    parser.add_argument("--all", action="store_true", help="run every table")
    parser.add_argument("--cadabra-python", default=sys.executable, metavar="PATH", help="a Python that has cadabra2")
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
    names = NAMES if options.all else options.tables or USUAL
    is_needed = "canonical" in names or (
        not options.cadabra_seconds and {"targets", "paper", "hard"}.intersection(names)
    )
    if is_needed and not cadabra_version(options):
        parser.error("cadabra2 is missing; run `python3 start.py install benchmark`, or give --cadabra-python")
    store_bytecode()
    clock = "Wall" if options.clock == "wall" else "CPU"
    caption = f"{clock} time, {'with' if has_kernel() else 'without'} the compiled kernel."
    tables = Tables(options)
    for name in ["machine", *names]:
        text = machine(options) if name == "machine" else f"{markdown(list(getattr(tables, name)()))}\n\n{caption}"
        print(text, end="\n\n", flush=True)
        if options.update:
            update_page(name, text)
    return 0 if tables.all_agree else 1


if __name__ == "__main__":
    sys.exit(main())
