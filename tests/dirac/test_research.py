"""The quick research theories. benchmarks/research.py runs them all."""

import re

import pytest
from dirac_kit import REFERENCE

from hamilcar_nb import Theory

QUICK = [
    "auxiliary_field_in_a_product",
    "carroll_with_an_auxiliary_field",
    "holonomic_to_second_order",
    "landau_level_in_polar_variables",
    "proca_with_two_masses",
    "second_class_pair_beside_a_lapse",
]


@pytest.mark.parametrize("name", QUICK)
def test_a_research_theory_has_its_published_count_and_no_warning(name):
    path = REFERENCE / f"research/{name}.ham"
    result = Theory(path).results[-1]
    assert (result.n_phys, result.warnings) == (int(re.findall(r"n_phys (\d+)", path.read_text())[0]), [])
