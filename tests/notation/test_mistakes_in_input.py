import pytest

from hamilcar_nb import HamilcarError, Theory

BASE = """
field phi, p
field A_i, E^i
tensor u^i, v_i, w
tensor S_{ij} symmetric
constant m, kappa
function V
"""

# The text with » where the message must point, then words of the cause, then words of the mend.
MISTAKES = [
    ("check u^i v_i v_»i = 0", "three times", "its own letter"),
    ("check S^i_i »S^i_i = 0", "three times", "its own letter"),
    ("check v_i A_»i = 0", "twice as a lower index", "raise one"),
    ("check S^{i»i} = 0", "twice as an upper index", "lower one"),
    ("check u^i + »u^j = 0", "free indices differ", "mistyped i"),
    ("check u^i = »v_i", "free indices differ", "same position"),
    ("define X_i = »phi", "free indices differ", "missing or mistyped i"),
    ("check »S_i = 0", "wrong number of indices", "S_{ij}"),
    ("check »u = 0", "wrong number of indices", "u^i"),
    ("check »delta = 3", "wrong number of indices", "constant delta"),
    ("check 2 »kapa = 0", "kapa is not declared", "did you mean kappa?"),
    ("check »Phi = 0", "Phi is not declared", "did you mean phi?"),
    ("»contraint H = p", "not a keyword", "`constraint`"),
    ("define X = »X + 1", "circular definition: X needs X", "a name of its own"),
    ("define X = Y\ndefine Y = 1 + »X", "X needs Y needs X", "a name of its own"),
    ("check m/»0 = 1", "division by zero", "divisor"),
    ("check 1/»(phi - phi) = 1", "division by zero", "divisor"),
    ("check 1/»(u^j D^i R_{ij} - u^j D_j R/2) = 1", "division by zero", "vanishes identically"),
    ("define Z = 0\ncheck »Z^(-2) = 1", "division by zero", "divisor"),
    ("check »v_i^3 = 1", "only a scalar can have a power", "contract it"),
    ("check »sqrt(S_{ij}) = 1", "only a scalar can have a power", "contract it"),
    ("check 1/»v_i = 1", "only a scalar can be a divisor", "contract it"),
    ("check p + »phi = 0", "density weight 0", "multiply it by sqrt(h)"),
    ("check phi = »p^2", "density weight 2", "divide it by h"),
    ("check »integral(phi) = 0", "density of weight 1", "multiply it by sqrt(h)"),
    ("poisson {»phi[w], p[f]}", "density of weight 1", "multiply it by sqrt(h)"),
    ("hamiltonian HT = »p^2", "density of weight 1", "divide it by sqrt(h)"),
    ("field B_i, »C_i", "mirror those of its field", "write C^i"),
    ("field B_{ij}, »C^i", "mirror those of its field", "write C^{ij}"),
    ("field B_{ij}, »C^{ji}", "mirror those of its field", "write C^{ij}"),
    ("metric g_{ij}, »P_{ij}", "mirror those of its field", "write P^{ij}"),
    ("poisson {E^i[»f^i], phi}", "free index ^i", "f_i"),
    ("poisson {p[f], phi[»f]}", "different density weight", "rename"),
    ("poisson {E^i[f_i], E_j[»f^j]}", "different index position", "rename"),
    ("check {phi[f], p[s]} = p[»g]", "g is not declared", "declare it"),
    ("check phi »{phi, p} = 0", "only by constants", "round ones"),
    ("check p[w] + »p = 0", "others are integrals", "integral(...)"),
    ("constraint C = »p[w]", "holds at each point", "without smearing"),
    ("constraint C = »dot(phi)", "fields and momenta", "velocity of phi"),
    ("lagrangian L = »p dot(phi)^2", "p is a momentum", "dot(...)"),
    ("check »dot(A^i) = 0", "ambiguous", "h^{ij} dot(v_j)"),
    ("check V(»p) = 1", "weight 0", "weight 1"),
    ("check phi = phi + »O(phi^2)", "phi is not one", "`constant`"),
    ("check S_{ij} = 0 given »S_{ij} = u_i v_j", "lacks the symmetry", "symmetrise"),
    ("check m = 0 given »m = phi", "m is a constant", "numbers and constants"),
    ("check m = 0 given »m = kappa, kappa = m", "refer to each other", "solve them"),
    ("check S_{(»ij} = 0", "never closed", "indices"),
    ("poisson »{phi, p", "never closed", "add }"),
    ("check m = kappa »= 0", "one equation", "its own line"),
    ("constant c\nfield »c, q", "declared twice", "rename or remove"),
    ("tensor »R_{ij}", "built in", "another name"),
    ("field B_{ij}, »pi^{ij}", "default metric", "your own `metric`"),
    ("tensor »X^i_j symmetric", "depend on the metric", "both alike"),
    ("constant mk, k, a, ka\ncheck »mka = 0", "could be", "spaces"),
    ("indices a, b su(2)\ncheck D_»a phi = 0", "spatial index", "internal"),
    ("indices a, b su(2)\ncheck »v_a = 0", "wrong family", "v_i"),
    ("findalgebra {phi, p} using f s, »f + s", "a shape is a product", "commas"),
    ("typeset phi as »\\input{secret}", "\\input is not allowed", "use letters"),
    ("typeset phi as »<img src=x>", "'<' is not allowed", "name"),
]


@pytest.mark.parametrize(("marked", "cause", "mend"), MISTAKES)
def test_a_mistake_is_reported_with_its_place_cause_and_mend(marked, cause, mend):
    theory = Theory(BASE)
    before, after = marked.split("»")
    with pytest.raises(HamilcarError) as caught:
        theory.run(before + after)
    error = caught.value
    assert cause in error.message
    assert mend in error.message
    assert (error.line, error.column) == (before.count("\n") + 1, len(before.split("\n")[-1]) + 1)
    assert str(theory) == str(Theory(BASE))


def test_the_message_shows_the_line_with_carets_under_the_place():
    with pytest.raises(HamilcarError) as caught:
        Theory("constant kappa\ndefine X = 2\n    + 3 kapa")
    heading, line, carets = str(caught.value).split("\n")
    assert heading.startswith("<input>:3:9: kapa is not declared")
    assert line[carets.index("^") :] == "kapa"
    assert carets.strip() == "^^^^"
