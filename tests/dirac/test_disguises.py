"""A few dozen textbook theories in disguise. benchmarks/disguises.py runs 500."""

import pytest
from disguises import disguise

from hamilcar_nb import Theory

SEEDS = range(40)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_disguised_theory_keeps_its_count(seed):
    case = disguise(seed)
    assert Theory(case.text, jobs=1).results[-1].n_phys == case.n_phys, case.text
