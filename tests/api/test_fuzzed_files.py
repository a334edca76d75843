"""Mutated files must open or be refused in words. For a long run: `python test_fuzzed_files.py SECONDS [SEED]`.

Most mutants get a right checksum, as a forged file would, so that they reach the reader behind it.
"""

import copy
import json
import random
import signal
import sys
import time
import traceback
from collections import Counter
from functools import cache

import pytest

from hamilcar_nb import Expression, HamilcarError, Theory, dumps, loads
from hamilcar_nb.api.storage import files

THEORIES = [
    "dimension 0\nfield q, p\nfield r, k\nconstant m\nlagrangian L = (dot(q) - r)^2 + m r^2\n"
    "classify\nbrackets\nequations",
    "field phi, p\nfunction V\ntypeset p as \\varpi\nconstraint H = p^2/sqrt(h) + sqrt(h) V(phi)/(1 + phi^2)\n"
    "poisson {H[f], p[s]}\ncheck H = 0\nfindalgebra {H[f], H[s]}",
    "metric h_{ij} flat\nindices a, b, c su(2)\nfield A^a_i, E_a^i\ntensor T_{ij} antisymmetric\n"
    "poisson {(T^{ij} f_{abc} A^b_i A^c_j)[u^a], E_b^i[v^b_i]}",
]
ODD = [
    None,
    True,
    -1,
    0,
    1,
    2,
    7,
    10**9,
    10**400,
    1.5,
    "",
    "1/0",
    "-3/2",
    "10" * 20,
    "\\input{x}",
    "\ud800",
    [],
    {},
    [[]],
]
PATIENCE = 20  # seconds of CPU


@cache
def seeds():
    theories = [Theory(text, jobs=1) for text in THEORIES]
    expressions = [theories[1]["D_i H R^{ij}"], theories[2]["T_{ij} A^a_k"], theories[1]["{H[f], phi[s]}"]]
    return [dumps(value) for value in [*theories, *expressions, *(r for t in theories for r in t.results)]]


def places(data):
    for key in range(len(data)) if isinstance(data, list) else data if isinstance(data, dict) else ():
        yield data, key
        yield from places(data[key])


def mutant(rng):
    text = rng.choice(seeds())
    if rng.random() < 0.1:
        data, at = text.encode(), rng.randrange(len(text))
        return data[:at] + rng.randbytes(rng.randrange(4)) + data[at + rng.choice([0, 1, 50, len(data)]) :]
    body = files.opened(text, "")
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        found = list(places(body))
        (holder, key), (other, other_key) = rng.choice(found), rng.choice(found)
        old, alike = holder[key], [h[k] for h, k in rng.sample(found, min(60, len(found))) if k == key]
        match rng.randrange(6):
            case 0:
                del holder[key]
            case 1:
                holder[key] = copy.deepcopy(other[other_key])
            case 2 if alike:
                holder[key] = copy.deepcopy(rng.choice(alike))
            case 3 if type(old) is int:
                holder[key] = old + rng.choice([-1, 1])
            case 3 if isinstance(old, list | str):
                holder[key] = json.loads(json.dumps(rng.choice([old * 2, old[1:], old[::-1], old[:0]])))
            case _:
                holder[key] = copy.deepcopy(rng.choice(ODD))
    return files.sealed(body)


def use(value):
    if isinstance(value, list):
        for member in value:
            use(member)
    elif hasattr(type(value), "latex"):
        str(value), value.latex(), value._repr_mimebundle_()
        if hasattr(type(value), "to_json"):
            json.dumps(value.to_json())
        if isinstance(value, Theory):
            use(value.results)
        if isinstance(value, Expression):
            str(2 * value)
        loads(dumps(value))


def outcome(text):
    try:
        use(loads(text, jobs=1))
    except HamilcarError:
        return "refused"
    return "opened"


@pytest.mark.parametrize("seed", range(2))
def test_a_mutated_file_opens_or_is_refused_in_words(seed):
    rng = random.Random(seed)
    assert {outcome(mutant(rng)) for _ in range(60)} == {"opened", "refused"}


class Hang(BaseException):
    pass


def fuzz(seconds, first_seed):
    import resource

    def give_up(*arguments):
        raise Hang

    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    signal.signal(signal.SIGVTALRM, give_up)
    tally, seed = Counter(), first_seed
    while time.process_time() < seconds:
        text = mutant(random.Random(seed := seed + 1))
        signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
        try:
            tally[outcome(text)] += 1
        except (Exception, Hang) as error:
            cause = error.__cause__ or error
            frame = traceback.extract_tb(cause.__traceback__)[-1]
            kind = f"{type(cause).__name__} in {frame.filename.rpartition('hamilcar_nb')[2]}:{frame.name}"
            if not tally[kind]:
                print(f"seed {seed}: {kind}: {str(cause)[:100]}", flush=True)
            tally[kind] += 1
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    print(dict(tally))
    return len(tally.keys() - {"opened", "refused"})


if __name__ == "__main__":
    sys.exit(fuzz(float(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0))
