"""How the time to declare grows with the number of declarations: `python benchmarks/declarations.py`."""

from __future__ import annotations

import time
from collections.abc import Callable

from hamilcar_nb import Theory

SIZES = (100, 1000)
ALLOWED_RATIO = 15


def statements(count: int) -> list[str]:
    """Fields that do not interact, each with a coupling, a shorthand and a constraint."""
    groups = (
        [
            f"field A{k}_i, E{k}^i",
            f"constant m{k}",
            f"define F{k}_{{ij}} = m{k} (D_i A{k}_j - D_j A{k}_i)",
            f"constraint G{k} = D_i E{k}^i",
        ]
        for k in range(count // 4)
    )
    return [statement for group in groups for statement in group]


def in_one_text(lines: list[str]) -> None:
    Theory("\n".join(lines), jobs=1)


def one_at_a_time(lines: list[str]) -> None:
    theory = Theory(jobs=1)
    for number, line in enumerate(lines):
        theory.run(line, cell=number)


def seconds(declare: Callable[[list[str]], None], count: int, salt: str) -> float:
    """The `salt` renames everything, so that no run finds the work of another in a cache."""
    lines = [line.replace("A", "A" + salt).replace("E", "E" + salt) for line in statements(count)]
    started = time.process_time()
    declare(lines)
    return time.process_time() - started


def main() -> int:
    seconds(in_one_text, 20, "warm")
    ratios = []
    for declare in (in_one_text, one_at_a_time):
        few, many = (min(seconds(declare, n, f"{declare.__name__[0]}{n}{run}") for run in "abc") for n in SIZES)
        ratios.append(many / few)
        name = declare.__name__.replace("_", " ")
        print(f"{name}: {SIZES[0]} in {few:.3f} s, {SIZES[1]} in {many:.3f} s, ratio {ratios[-1]:.1f}")
    return int(max(ratios) > ALLOWED_RATIO)


if __name__ == "__main__":
    raise SystemExit(main())
