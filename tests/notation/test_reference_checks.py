import re

import pytest
from reference_files import SOUND, declared, questions

from hamilcar_nb.notation.tree import syntax

CLAIMS = [
    pytest.param(name, claim, id=f"{name}-{number}")
    for name in SOUND
    for number, claim in enumerate(questions(name, "check"), 1)
]
BRACKETS = [
    (name, bracket)
    for name in SOUND
    for bracket in dict.fromkeys(re.findall(r"^(\{.*?\}) =", "\n".join(questions(name, "check")), re.MULTILINE))
    if name != "two_loop"
] + [("two_loop", "{H0[f], H1[s]}")]


def flipped(claim, node):
    return f"{claim[: node.place.offset]}-{claim[node.place.offset :]}"


def terms_of(node):
    return [term for _, term in node.terms] if isinstance(node, syntax.Sum) else [node]


def test_no_claim_of_the_reference_files_is_overlooked():
    assert len(CLAIMS) == 53


@pytest.mark.parametrize(("name", "claim"), CLAIMS)
def test_a_published_equation_holds(name, claim):
    assert declared(name).check(claim).holds is True


@pytest.mark.parametrize(("name", "claim"), [claim for claim in CLAIMS if not claim.values[1].endswith("= 0")])
def test_flipping_the_sign_of_any_term_on_the_right_makes_it_fail(name, claim):
    theory = declared(name)
    right = theory.check(claim).rhs
    inner = [term for node in syntax.walk(right) if isinstance(node, syntax.Sum) for term in terms_of(node)]
    wrong = {flipped(claim, term) for term in terms_of(right) + inner}
    assert [variant for variant in wrong if theory.check(variant).holds is not False] == []


def test_the_four_misprints_fail_and_show_what_is_wrong():
    theory = declared("misprints")
    checks = [theory.check(claim) for claim in questions("misprints", "check")]
    assert [check.holds for check in checks] == [False] * 4
    assert checks[0].difference == "C^i[f D_i s - s D_i f]"
    assert checks[1].difference == "integral((1 - N)/6 f D_k N D^k rho)"
    assert checks[2].difference == "rho[(N - 1) f_{ij} (K^{ij} - K/3 h^{ij})]"
    assert checks[3].difference == theory.poisson("Psi^{ij}[f_{ij}]", "Psi^{kl}[s_{kl}]")


@pytest.mark.parametrize(("name", "bracket"), BRACKETS)
def test_a_printed_bracket_is_an_equation_that_holds(name, bracket):
    theory = declared(name)
    result = theory.poisson(bracket)
    assert theory.check(str(result)).holds is True
    assert theory.expression(str(result.value), like=result).polynomial == result.polynomial
