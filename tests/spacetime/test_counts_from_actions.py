"""The count of modes belongs to the theory, and not to the way its action is written."""

import re

import pytest
from action_kit import REFERENCE, modes

from hamilcar_nb import Theory

GRAVITY = "spacetime g_{\\mu\\nu}\n"
FLAT = "spacetime eta_{\\mu\\nu} flat\nconstant m\n"
VECTOR = FLAT + "field A_\\mu\ndefine F_{\\mu\\nu} = D_\\mu A_\\nu - D_\\nu A_\\mu\n"
MAXWELL = "-1/4 F_{\\mu\\nu} F^{\\mu\\nu}"
TORSION = (
    "define t_{\\rho\\mu\\nu} = e_{I\\rho} (D_\\mu e^I_\\nu - D_\\nu e^I_\\mu)\n"
    "define T = 1/4 t_{\\rho\\mu\\nu} t^{\\rho\\mu\\nu} + 1/2 t_{\\rho\\mu\\nu} t^{\\mu\\rho\\nu}"
    " - t^\\nu_{\\nu\\mu} t_\\rho^{\\rho\\mu}\n"
)


def tetrad(space):
    return f"indices I, J, K, L dimension {space + 1} signature (1, {space}) metric eta\ntetrad e^I_\\mu\n"


@pytest.mark.parametrize("name", ["einstein_hilbert", "maxwell"])
def test_a_reference_action_has_its_known_count(name):
    text = (REFERENCE / "actions" / f"{name}.ham").read_text()
    *_, count = results = Theory(text).results
    assert all(result.succeeded for result in results)
    assert count.n_phys == int(re.findall(r"n_phys (\d+)", text)[0])


def test_the_count_of_r_squared_fails_where_the_curvature_scalar_vanishes():
    count = Theory(GRAVITY + "action S = sqrt(-g) R^2").classify()
    assert count.n_phys == 3
    assert "{}^{(4)}R = 0" in str(count)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (VECTOR + f"action S = {MAXWELL} + D_\\mu (A^\\nu D_\\nu A^\\mu + A^\\mu \\Box A_\\nu A^\\nu)", 2),
        (VECTOR + f"action S = {MAXWELL} - m^2 A_\\mu A^\\mu + D_\\mu (A^\\mu D_\\nu A^\\nu)", 3),
        ("dimension 2\n" + GRAVITY + "action S = sqrt(-g) (R + \\Box R)", 0),
        ("dimension 2\n" + GRAVITY + "field phi\naction S = sqrt(-g) (R + phi \\Box phi + D_\\mu (R D^\\mu phi))", 1),
    ],
)
def test_a_total_derivative_does_not_change_the_count(text, expected):
    assert modes(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # Proca's field as B + D phi, which brings second derivatives nowhere but a gauge symmetry.
        (
            FLAT + "field B_\\mu\nfield phi\ndefine A_\\mu = phi B_\\mu + D_\\mu phi\n"
            f"define F_{{\\mu\\nu}} = D_\\mu A_\\nu - D_\\nu A_\\mu\naction S = {MAXWELL} - m^2 A_\\mu A^\\mu",
            3,
        ),
        # Two scalars, one of them shifted by the kinetic term of the other: higher derivatives, but no new mode.
        (
            FLAT + "field phi\nfield chi\ndefine psi = chi + D_\\mu phi D^\\mu phi\n"
            "action S = -D_\\mu phi D^\\mu phi - D_\\mu psi D^\\mu psi",
            2,
        ),
        # General relativity for the metric phi g.
        (GRAVITY + "field phi\naction S = sqrt(-g) (phi R + 3/(2 phi) D_\\mu phi D^\\mu phi)", 2),
    ],
)
def test_a_redefinition_of_the_fields_does_not_change_the_count(text, expected):
    assert modes(text) == expected


@pytest.mark.parametrize("signature", ["(-, +)", "(+, -)"])
def test_the_signature_does_not_change_the_count(signature):
    sign = "-" if signature == "(+, -)" else "+"
    text = VECTOR.replace(FLAT, f"dimension 2\n{GRAVITY}signature {signature}\nconstant m\n")
    assert modes(f"{text}action S = sqrt(-g) ({MAXWELL} {sign} (R - m^2 A_\\mu A^\\mu))") == 2


@pytest.mark.parametrize(
    ("space", "form"),
    [(2, "metric"), (2, "tetrad"), (2, "torsion"), (3, "tetrad")],
)
def test_general_relativity_has_its_modes_in_every_form(space, form):
    action = {
        "metric": "action S = sqrt(-g) R",
        "tetrad": tetrad(space) + "action S = det(e) R",
        "torsion": tetrad(space) + TORSION + "action S = -det(e) T",
    }[form]
    assert modes(f"dimension {space}\n{GRAVITY}{action}") == {2: 0, 3: 2}[space]
