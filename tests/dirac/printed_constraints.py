"""Checks the constraints of a report without trusting their derivation.

Each is read back from its printed text, and evaluated on a new solution with other couplings. It must vanish there,
and together they must have the rank that Dirac's algorithm finds for the equations linearised about that solution.
"""

import re
from itertools import count

from hamilcar_nb.calculus import Substitution, functional_derivative, hide
from hamilcar_nb.counting import BranchSearch
from hamilcar_nb.counting.families import chains_about, rows_about
from hamilcar_nb.dirac.families import choose
from hamilcar_nb.dirac.posing import Posed
from hamilcar_nb.formal.equations import wave_of
from hamilcar_nb.formal.operators import TooShort
from hamilcar_nb.tensor import Kind, silent

UNUSED_SEED = 1000
NO_SOLUTION = "it has no regular solution to test them on"
LONGEST = 3000  # characters


def faults(theory, result, reported=None):
    """What is wrong with the JSON of a classification, as a list of sentences."""
    reported = reported or result.to_json()
    constraints = {own["name"]: own["definition"] for own in reported["constraints"]}
    texts = {**reported["abbreviations"], **reported["auxiliary_equations"], **constraints}
    found = [f"{name} is too long" for name, text in texts.items() if len(text) > LONGEST]
    if not reported["has_formulas"] or any(own["class"] == "unknown" for own in reported["constraints"]):
        return [*found, "a formula or a class is missing"]
    if sum(own["components"] for own in reported["constraints"]) != reported["n_first"] + reported["n_second"]:
        found.append("the components do not add up")
    if any("depends on time" in assumption for assumption in reported["assumptions"]):
        found.append("the count assumes that few coordinates suffice")
    values = _read(theory, texts, reported["abbreviations"])
    if (family := new_family(result)) is None:
        return [*found, NO_SOLUTION]
    found += [f"{name} does not vanish" for name, value in values.items() if not family.solver.vanishes(value)]
    if not found and (ranks := _ranks(family, list(values.values())))[0] != ranks[1]:
        found.append("the rank is {}, and not {}".format(*ranks))
    return found


def _read(theory, texts, abbreviations):
    """Each name in a formula stands for what was printed for it. Only that of an inverse is taken as it is."""
    meanings, values = {}, {}
    for name, text in ((name, text) for name, text in texts.items() if not re.match("(pseudo)?inverse", text)):
        head, value = theory[name], _tensor(theory, name, text)
        if name in abbreviations:
            meanings[min(head.lazy.symbols)] = hide(Substitution(meanings)(value))
        else:
            values[name] = value
    return {name: Substitution(meanings)(value) for name, value in values.items()}


def _tensor(theory, name, text):
    """With its free indices in the order of its name, as the smearing function has them."""
    indices = name[len(min(theory[name].lazy.symbols).name) :]
    if not theory.state.scope.space.dimension:
        return theory[text].with_indices(indices).lazy if indices else theory[text].lazy
    smearing = "probe" + indices.translate(str.maketrans("^_", "_^"))
    if text.startswith("{") and "(x)" in text:
        integrand = theory[text.replace(indices + "(x)", f"{indices}[{smearing}]", 1)].lazy
    else:
        integrand = theory[f"({text})[{smearing}]"].lazy
    (probe,) = (symbol for symbol in integrand.dependencies if symbol.kind is Kind.SMEARING)
    return functional_derivative(integrand, probe)


def new_family(result):
    posed = Posed(result.model)
    search = BranchSearch(posed.problem, silent, seed=UNUSED_SEED)
    search.run()
    return choose(search.families, posed).general[0] if search.families else None


def _ranks(family, values):
    """Of the formulas, and of the constraints that the count finds. The first is None if they are not the same."""
    solver = family.solver
    nodes = [solver.equations.compiler.expression(value) for value in values]
    for order in count(family.order):
        solver.solve(max(order, solver.level_of(nodes, order)) + solver.delay)
        counted = chains_about(solver, order, wave_of(solver.equations))
        printed = counted.copy()
        try:
            rows = [row for own in rows_about(solver, counted, values, order) for row in own]
            printed.independent(rows)
            counted.run()
            expected = counted.constraints.rank
            return None if counted.independent(rows) else printed.constraints.rank, expected
        except TooShort:
            continue
