"""A cell that fails changes nothing, and cells run again, in any order, never leave a stale result."""

import itertools
import pickle

import pytest

from hamilcar_nb import Bracket, Check, Declarations, HamilcarError, Theory

FIELDS = "metric h_{ij} flat\nfield phi, p\nconstant m"


@pytest.fixture
def theory():
    theory = Theory()
    theory.run(FIELDS, cell="fields")
    theory.run("define U = m^2 phi^2/2", cell="potential")
    theory.run("hamiltonian HT = p^2/2 + U", cell="energy")
    return theory


def test_each_question_and_each_run_of_declarations_gives_a_result():
    results = Theory().run(FIELDS + "\npoisson {phi, p}\ndefine X = m\n\ncheck X = m, X = 2 m")
    assert [(type(result), result.line) for result in results] == [
        (Declarations, 1),
        (Bracket, 4),
        (Declarations, 5),
        (Check, 7),
        (Check, 7),
    ]
    assert results[0].names == ["h", "phi", "p", "m"]


def test_lines_without_a_keyword_take_the_default(theory):
    bracket, check = theory.run("{phi[f], HT}\n{phi[f], HT} = p[f]", default="poisson")
    assert bracket == "p[f]"
    assert check.holds


def test_what_depends_on_a_changed_definition_follows_it(theory):
    assert theory.time_derivative("p") == "-m^2 phi"
    theory.run("define U = phi^4", cell="potential")
    assert theory.time_derivative("p") == "-4 phi^3"


def test_a_declaration_without_a_cell_replaces_one_of_the_same_name(theory):
    theory.run("define U = phi^3")
    assert theory.time_derivative("p") == "-3 phi^2"


def test_a_name_deleted_from_its_cell_is_gone(theory):
    theory.run("constant g, k", cell="more")
    theory.run("constant g", cell="more")
    with pytest.raises(HamilcarError, match="k is not declared"):
        theory["k"]
    theory.run("check m = m", cell="more")
    with pytest.raises(HamilcarError, match="g is not declared"):
        theory["g"]


def test_an_overridden_definition_returns_when_its_rival_is_deleted(theory):
    theory.run("define U = phi^4", cell="trial")
    theory.run("", cell="trial")
    assert theory["U"] == "m^2 phi^2/2"


def test_what_depends_on_a_deleted_name_is_flagged_and_refused_until_it_is_mended(theory):
    (declared,) = theory.run(FIELDS.replace("constant m", "constant M"), cell="fields")
    assert [warning.split("`")[1] for warning in declared.warnings] == ["define U", "hamiltonian HT"]
    with pytest.raises(HamilcarError, match=r"HT cannot be used now: .*m is not declared"):
        theory.poisson("p", "HT")
    with pytest.raises(HamilcarError, match="incomplete"):
        theory.time_derivative("p")
    (declared,) = theory.run("define U = M phi", cell="potential")
    assert declared.warnings == []
    assert theory.time_derivative("p") == "-M"


def test_definitions_follow_a_change_of_symmetry_dimension_or_macro():
    theory = Theory()
    cells = {"space": "dimension 3", "tensor": "tensor T_{ij}", "macro": r"\newcommand{\k}{1}"}
    for cell, text in cells.items():
        theory.run(text, cell=cell)
    theory.run(r"define X = T^{ij} (T_{ij} - T_{ji}) + \k delta^i_i")
    assert theory["X"] != 3
    theory.run("tensor T_{ij} symmetric", cell="tensor")
    assert theory["X"] == 3
    theory.run("dimension 2", cell="space")
    assert theory["X"] == 2
    theory.run(r"\newcommand{\k}{5}", cell="macro")
    assert theory["X"] == 10


def test_a_bracket_in_a_definition_follows_the_fields(theory):
    theory.run("tensor w\ndefine F = {p[w], HT}")
    theory.run("define U = phi^3", cell="potential")
    assert theory["F"] == "integral(-3 w phi^2)"


def test_the_order_in_which_cells_are_run_again_does_not_matter(theory):
    edited = {"fields": FIELDS + ", g", "potential": "define U = m phi^3", "energy": "hamiltonian HT = p^2 + 2 U"}
    start = theory.state
    for order in itertools.permutations(edited):
        theory.state = start
        for cell in order:
            theory.run(edited[cell], cell=cell)
        assert theory.time_derivative("p") == "-6 m phi^2"


@pytest.mark.parametrize("mistake", ["check nothing = 0", "define Y = nothing", "nonsense here", "check ("])
def test_a_cell_that_fails_changes_nothing(theory, mistake):
    before = str(theory)
    with pytest.raises(HamilcarError):
        theory.run(f"define U = phi^4\nconstant g\npoisson {{p, HT}}\n{mistake}", cell="potential")
    assert str(theory) == before
    assert theory["U"] == "m^2 phi^2/2"


def test_an_interrupted_transaction_changes_nothing(theory):
    with pytest.raises(KeyboardInterrupt), theory.transaction():
        theory.run("define U = 0")
        raise KeyboardInterrupt
    assert theory["U"] == "m^2 phi^2/2"


def test_an_expression_made_before_its_shorthand_changed_is_refused_but_still_prints(theory):
    old = theory["U + p"]
    theory.run("constant g")
    assert old == "U + p"
    theory.run("define U = phi^4", cell="potential")
    with pytest.raises(HamilcarError, match="made before the declaration of U changed"):
        old + "U"
    assert "U" in str(old)


def test_a_second_hamiltonian_takes_over_and_the_first_stays_a_shorthand(theory):
    theory.run("hamiltonian HT2 = 2 HT")
    assert theory.time_derivative("phi") == "2 p"


def test_theories_share_nothing(theory):
    with pytest.raises(HamilcarError, match="not declared"):
        Theory()["phi"]


def test_results_and_errors_survive_pickling(theory):
    for result in theory.run("define X = p\npoisson {p, HT}\ncheck X = 2 p"):
        assert str(pickle.loads(pickle.dumps(result))) == str(result)
    with pytest.raises(HamilcarError) as caught:
        theory["1 + q"]
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_the_palette_lists_names_as_they_are_written(theory):
    entries = {entry.text: entry.role for entry in theory.palette("{phi[f], HT}")}
    assert (
        entries.items() >= {"f": "smearing", "p": "momentum", "HT": "hamiltonian", "epsilon_{ijk}": "built-in"}.items()
    )
    assert "R" not in entries


MAXWELL = "lagrangian L = 1/2 (dot(A_i) - D_i A_0) (dot(A^i) - D^i A_0) - D_{[i} A_{j]} D^i A^j"


@pytest.fixture
def maxwell():
    theory = Theory("metric h_{ij} flat\nconstant m\nfield A_0, p\nfield A_i, E^i")
    theory.run(MAXWELL, cell="action")
    return theory


def test_the_hamiltonian_of_a_lagrangian_follows_it(maxwell):
    maxwell.run("define X = 2 HC")
    before = maxwell["X"].expand()
    maxwell.run(MAXWELL + " + m A_0^2", cell="action")
    assert maxwell["X"] == before - "2 m A_0^2"


def test_what_classify_found_lasts_only_until_the_dynamics_change(maxwell):
    assert maxwell.check("D_i E^i ≈ 0").holds is False
    secondary = maxwell.classify().constraints[1].name
    maxwell.run(f"constant g\ndefine X = g {secondary}")
    assert maxwell.check("D_i E^i + X ≈ 0").holds is True
    maxwell.run(MAXWELL + " + m A_0^2", cell="action")
    assert maxwell.check("D_i E^i ≈ 0").holds is False
    for name in (secondary, "X"):
        with pytest.raises(HamilcarError, match="run `classify` again"):
            maxwell[name]
    maxwell.classify()
    assert maxwell.check("X ≈ 0").holds is True
    assert maxwell.check("D_i E^i ≈ 0").holds is False


def test_an_analysis_of_a_special_case_is_not_kept(maxwell):
    maxwell.run(MAXWELL + " + m A_0^2", cell="action")
    maxwell.classify(given="m = 0")
    assert maxwell.check("D_i E^i ≈ 0").holds is False
