"""A few dozen textbook theories in disguise. benchmarks/disguises.py runs 500."""

import pytest
from disguises import disguise

from hamilcar_nb import Theory

# The later seeds hide a lapse, or dress a multiplier or a momentum as one.
SEEDS = [*range(40), 151, 297, 390, 408, 537, 638, 848, 894, 933]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_disguised_theory_keeps_its_count(seed):
    case = disguise(seed)
    assert Theory(case.text, jobs=1).results[-1].n_phys == case.n_phys, case.text
