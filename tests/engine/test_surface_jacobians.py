"""On one level the constraints are linearised in their highest derivatives alone, which must lose nothing."""

from pathlib import Path

import numpy as np
import pytest

from hamilcar_nb import Theory
from hamilcar_nb.sampling.evaluation.field import prime
from hamilcar_nb.sampling.surface.jets import Jets, System

R2 = (Path(__file__).parents[1] / "reference" / "classify" / "r2.ham").read_text(encoding="utf-8")
MATTER = """metric h_{ij}, pi^{ij}
field phi, p
field A_i, E^i
tensor T_{ij} symmetric
function V
constraint C = p^2/sqrt(h) + sqrt(h) (T^{ij} D_i phi D_j phi + V(phi))
constraint G = D_i E^i + p (D_i D^i phi)^2
constraint Z_i = phi A_i + T_{ij} A^j
constraint W = D_i phi D^i phi - 1
"""


@pytest.mark.parametrize("source", [R2.replace("classify", ""), MATTER], ids=["r2", "matter"])
def test_the_jacobian_of_a_level_is_a_corner_of_that_of_all_levels(source):
    scope = Theory(source).state.scope
    jets = Jets(System([c.contents[0] for c in scope.constraints], scope.space, None), prime(0), 1)
    jets.reserve(3)
    random = np.random.default_rng(0)
    for level in (1, 2, 2, 3):
        own, window = range(level, level + 1), range(level - 1, level + 1)
        jets.move(window, 0, random.integers(0, jets.p, len(jets.owners(window)[0])))
        alone, whole = jets.jacobian(own), jets.jacobian(window)
        corner = whole[:, -alone.shape[1] :]
        assert alone.any()
        assert np.array_equal(alone[alone.any(axis=1)], corner[corner.any(axis=1)])
