"""The statements that the benchmarks run."""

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


FRAME = """
dimension 5
metric h_{ij} fixed
indices I, J dimension 5
field e^I_i, p^i_I
constraint C_{ij} = e^I_i e^I_j - h_{ij}
define t_{kij} = e^I_k (D_i e^I_j - D_j e^I_i)
define v_i = t^j_{ji}
check R + 1/4 t_{kij} t^{kij} + 1/2 t_{kij} t^{ikj} - v_i v^i ≈ 2 D_i v^i
"""
WIDE_ANSATZ = """
findalgebra {H[f], H[s]} + O(alpha^2) given Lambda = 0
    using D D(K_{ij} K_{ij} K_{ij} K_{ij} K_{ij} f s), D D(K_{ij} K_{ij} K_{ij} R_{ij} f s),
    D D(K_{ij} R_{ij} R_{ij} f s), D D D D(K_{ij} K_{ij} K_{ij} f s), D D(K_{ij} f s)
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
GALILEON = (REFERENCE / "research" / "cubic_galileon.ham").read_text(encoding="utf-8")

PARALLEL = {
    "`poisson {H1[f], H2[s]}`": DECLARATIONS + QUARTIC,
    "`poisson {H0[f], W[s]}`, n = 60": DECLARATIONS + scaled_bracket(60),
    "a weak `check` of a frame in five dimensions": FRAME,
    "`findalgebra` in a wide ansatz": DECLARATIONS + WIDE_ANSATZ,
    "`classify cases` of a vector with gravity": VECTOR_AND_GRAVITY,
    "`classify formulas` of the cubic galileon": GALILEON + "\nclassify formulas",
}
