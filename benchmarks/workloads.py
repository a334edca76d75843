"""The statements that the benchmarks run."""

import csv

from measure import REFERENCE

TWO_LOOP = (REFERENCE / "two_loop.ham").read_text(encoding="utf-8")
DECLARATIONS = TWO_LOOP[: TWO_LOOP.index("\ncheck")] + "\n"
LAST_FINDALGEBRA = TWO_LOOP[TWO_LOOP.rindex("\nfindalgebra") :]
SECOND_ORDER = "poisson {H1[f], H1[s]}"
QUARTIC = "define H2 = sqrt(h) Q^i_j Q^j_k Q^k_l Q^l_i\npoisson {H1[f], H2[s]}"


def scaled_bracket(copies: int) -> str:
    """Each copy has a tensor of its own inside its contractions, so no canonical form serves twice."""
    names = ["T" + chr(97 + k // 26) + chr(97 + k % 26) for k in range(copies)]
    density = " + ".join(f"{name}^i_j Q^j_k (Q^k_i - L^k_{{lm}} L_i^{{lm}})" for name in names)
    declarations = "".join(f"tensor {name}_{{ij}} symmetric\n" for name in names)
    return f"{declarations}define W = sqrt(h) ({density})\npoisson {{H0[f], W[s]}}"


def poincare_tunings() -> dict[str, str]:
    """By the number that each has in Lin, Hobson and Lasenby, arXiv:1910.14197."""
    folder = REFERENCE.parent / "spectrum" / "flat"
    action = (folder / "poincare_gauge_theory.ham").read_text(encoding="utf-8").rstrip().removesuffix("spectrum")
    with open(folder / "poincare_cases.csv", newline="") as table:
        return {row["case"]: f"{action}classify given {row['given']}" for row in csv.DictReader(table)}


WEAK_JACOBI = "check {{H[f], H[s]}, H[w]} ≈ 0 + O(alpha^2)"
WIDE_ANSATZ = """
findalgebra {H[f], H[s]} + O(alpha^2) given Lambda = 0
    using D D(K_{ij} K_{ij} K_{ij} K_{ij} K_{ij} f s), D D(K_{ij} K_{ij} K_{ij} R_{ij} f s),
    D D(K_{ij} R_{ij} R_{ij} f s), D D D D(K_{ij} K_{ij} K_{ij} f s), D D(K_{ij} f s),
    D D D D(K_{ij} R_{ij} K_{ij} f s), D D D D(K_{ij} R_{ij} f s),
    D D(K_{ij} K_{ij} K_{ij} K_{ij} R_{ij} f s), D D D D(K_{ij} K_{ij} K_{ij} K_{ij} f s)
"""
VECTOR_AND_GRAVITY = r"""
spacetime g_{\mu\nu}
constant a, b, c, m
field A_\mu
define F_{\mu\nu} = D_\mu A_\nu - D_\nu A_\mu
action S = sqrt(-g) (R - F_{\mu\nu} F^{\mu\nu}/4 - m A_\mu A^\mu/2
    + a (D_\mu A^\mu)^2 + b D_\mu A_\nu D^\nu A^\mu + c R A_\mu A^\mu)
classify cases
"""
VECTOR_AND_SCALAR = r"""
spacetime g_{\mu\nu}
constant a, b, c, k, l, m
field A_\mu
field phi
define F_{\mu\nu} = D_\mu A_\nu - D_\nu A_\mu
action S = sqrt(-g) (R - F_{\mu\nu} F^{\mu\nu}/4 - m A_\mu A^\mu/2
    + a (D_\mu A^\mu)^2 + b D_\mu A_\nu D^\nu A^\mu + c R A_\mu A^\mu
    - D_\mu phi D^\mu phi/2 - l phi^2/2 + k A^\mu D_\mu phi)
classify cases
"""
CURVATURE_SQUARED = r"""
spacetime g_{\mu\nu}
indices I, J, K dimension 4 signature (1, 3) metric eta
tetrad e^I_\mu
constant b
field w^{IJ}_\mu antisymmetric(I, J)
define F^{IJ}_{\mu\nu} = D_\mu w^{IJ}_\nu - D_\nu w^{IJ}_\mu + w^I_{K\mu} w^{KJ}_\nu - w^I_{K\nu} w^{KJ}_\mu
action S = sqrt(-g) (e_I^\mu e_J^\nu F^{IJ}_{\mu\nu} + b F^{IJ}_{\mu\nu} F_{IJ}^{\mu\nu})
classify
"""

PARALLEL = {
    "`poisson {H1[f], H2[s]}`": DECLARATIONS + QUARTIC,
    "`poisson {H0[f], W[s]}`, n = 60": DECLARATIONS + scaled_bracket(60),
    "a weak `check` of `{{H[f], H[s]}, H[w]}`": DECLARATIONS + WEAK_JACOBI,
    "`findalgebra` in a wide ansatz": DECLARATIONS + WIDE_ANSATZ,
    "`classify cases` of a vector with gravity": VECTOR_AND_GRAVITY,
    "`classify cases` of the same with a scalar": VECTOR_AND_SCALAR,
    "`classify` of a tetrad and a connection, with curvature squared": CURVATURE_SQUARED,
    "`classify` of case 31 of Poincaré gauge theory": poincare_tunings()["31"],
}
