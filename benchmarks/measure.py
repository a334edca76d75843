"""Timing one case in a new process, so that every cache is cold."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
REFERENCE = HERE.parent / "tests" / "reference"

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_MAXRSS_PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e6 / 1024

Report = dict[str, Any]


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float
    answer: Any


@contextmanager
def timed(report: Report, name: str = "") -> Iterator[None]:
    """In a case: the part to time. Without it the whole process counts."""
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    report[name + "wall"], report[name + "cpu"] = time.perf_counter() - wall, time.process_time() - cpu


def serve(cases: Mapping[str, Callable[..., Report]]) -> None:
    """The main function of a module of cases. The last line that it prints is the report."""
    name, arguments = json.load(sys.stdin)
    print("\n" + json.dumps(cases[name](*arguments)))


class Meter:
    """Runs cases `repeats` times and keeps the median, by the "wall" or the "cpu" clock."""

    def __init__(self, clock: str, repeats: int) -> None:
        self.clock, self.repeats = clock, repeats

    def case(self, module: str, name: str, *arguments: Any, once: bool = False) -> Measurement:
        print(
            f"running {name}",
            *(str(argument).splitlines()[-1][:30] for argument in arguments),
            file=sys.stderr,
            flush=True,
        )

        def run() -> Measurement:
            process = self._process([str(HERE / f"{module}.py")], json.dumps([name, arguments]))
            report = json.loads(process.answer.splitlines()[-1])
            return Measurement(report.get(self.clock, process.seconds), process.megabytes, report)

        return run() if once else self._median(run)

    def command(self, arguments: Sequence[str]) -> Measurement:
        """A whole Python process, start-up included. The answer is what it prints."""
        return self._median(lambda: self._process(arguments, ""))

    def _median(self, run: Callable[[], Measurement]) -> Measurement:
        return sorted((run() for _ in range(self.repeats)), key=lambda found: found.seconds)[self.repeats // 2]

    def _process(self, arguments: Sequence[str], given: str) -> Measurement:
        paths = os.pathsep.join(map(str, (HERE.parent, HERE / "peers")))
        environment = os.environ | _ONE_THREAD | {"PYTHONPATH": paths}
        with tempfile.TemporaryFile("w+") as stdin, tempfile.TemporaryFile("w+", encoding="utf-8") as stdout:
            stdin.write(given)
            stdin.seek(0)
            started = time.perf_counter()
            process = subprocess.Popen([sys.executable, *arguments], stdin=stdin, stdout=stdout, env=environment)
            _, status, usage = os.wait4(process.pid, 0)
            wall, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
            if process.returncode:
                sys.exit(f"{' '.join(arguments)} {given[:60]} failed with status {process.returncode}")
            stdout.seek(0)
            seconds = wall if self.clock == "wall" else usage.ru_utime + usage.ru_stime
            return Measurement(seconds, usage.ru_maxrss / _MAXRSS_PER_MEGABYTE, stdout.read())
