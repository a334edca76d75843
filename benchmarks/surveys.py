"""Surveys of 100 theories on one worker and on two, and one with a killed worker and a killed survey.

Run it on an idle machine: `python benchmarks/surveys.py`. Each answer is checked against the known count.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import psutil
from measure import store_bytecode

from hamilcar_nb import Survey, survey

# A vector with a mass and a term in its divergence: Maxwell's two modes, Proca's three, or four with no constraint.
VECTOR = """metric h_{ij} flat
field A_i, E^i
field phi, p
constant m, b
define F_{ij} = D_i A_j - D_j A_i
lagrangian L = (dot(A_i) - D_i phi)(dot(A^i) - D^i phi)/2 - F_{ij} F^{ij}/4 + m^2 (phi^2 - A_i A^i)/2
    + b (dot(phi) - D_i A^i)^2
"""
GRID = {"m": range(25), "b": range(4)}
# The same kind of vector beside gravity, which adds two modes. Each of these takes ten times as long.
WITH_GRAVITY = r"""spacetime g_{\mu\nu}
constant m, b
field A_\mu
define F_{\mu\nu} = D_\mu A_\nu - D_\nu A_\mu
action S = sqrt(-g) (R - F_{\mu\nu} F^{\mu\nu}/4 - m^2 A_\mu A^\mu/2 + b (D_\mu A^\mu)^2)
"""
ROUNDS = 3


def require_right(found: Survey, other_modes: int = 0) -> None:
    expected = [other_modes + (4 if b else 3 if m else 2) for m in GRID["m"] for b in GRID["b"]]
    assert [row.result and row.result.n_phys for row in found] == expected, found


def timed(theory: str, other_modes: int, jobs: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        started, before = time.perf_counter(), os.times()
        require_right(survey(theory, GRID, into=folder, jobs=jobs), other_modes)
        seconds, after = time.perf_counter() - started, os.times()
    own, workers = sum(after[:2]) - sum(before[:2]), sum(after[2:4]) - sum(before[2:4])
    print(f"  {jobs} at a time: {seconds:.1f} s, with {workers:.1f} s of CPU in workers and {own:.1f} s in the survey")
    return seconds


def compare(name: str, theory: str, other_modes: int) -> None:
    ratios = [timed(theory, other_modes, 1) / timed(theory, other_modes, 2) for _ in range(ROUNDS)]
    each = ", ".join(f"{ratio:.2f}" for ratio in ratios)
    print(f"{name}: two workers are {median(ratios):.2f} times as fast as one, the median of {each}.")


def interrupted(folder: Path) -> None:
    (folder / "theory.ham").write_text(VECTOR)
    given = [f"--given={name}={','.join(map(str, values))}" for name, values in GRID.items()]
    command = [sys.executable, "-m", "hamilcar_nb", "survey", "theory.ham", "--into=rows", "--jobs=2", *given]

    def saved() -> dict[Path, int]:
        return {path: path.stat().st_mtime_ns for path in folder.glob("rows/theory-*.json")}

    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        for rows, victim in ((20, lambda: psutil.Process(process.pid).children()[0]), (50, lambda: process)):
            while len(saved()) < rows and process.poll() is None:
                time.sleep(0.05)
            victim().kill()
    before = saved()
    subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    require_right(Survey.open(folder / "rows"))
    assert before.items() <= saved().items()
    print(f"A worker was killed at row 20 and the survey at row {len(before)}. No saved row was computed again.")


if __name__ == "__main__":
    store_bytecode()
    compare("A vector in flat space", VECTOR, 0)
    compare("A vector with gravity", WITH_GRAVITY, 2)
    with tempfile.TemporaryDirectory() as home:
        interrupted(Path(home))
