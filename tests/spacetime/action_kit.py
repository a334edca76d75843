import re
from pathlib import Path

from hamilcar_nb import Theory, spacetime
from hamilcar_nb.calculus import functional_derivative, substitute
from hamilcar_nb.sampling import decide
from hamilcar_nb.spacetime import time_derivative
from hamilcar_nb.tensor import Polynomial

REFERENCE = Path(__file__).parents[1] / "reference"


def declarations(path):
    return re.split(r"(?m)^(?:classify|check)", path.read_text())[0]


def transform_of(text):
    return Theory(text).results[-1].transform


def modes(text, **modifiers):
    return Theory(text).classify(**modifiers).n_phys


def in_time_derivatives(transform, polynomial):
    return spacetime.in_time_derivatives(transform.scope.foliation, transform.derivation.meanings, polynomial)


def metric_name(foliation):
    return foliation.metric_name if foliation.has_metric_pair else ""


def drops_only_boundary_terms(transform):
    foliation, found = transform.scope.foliation, transform.derivation
    dropped = time_derivative(
        in_time_derivatives(transform, found.boundary), (), foliation.geometry, metric_name(foliation)
    )
    action = foliation.in_space(transform.scope.action.contents[0])
    return decide(action - dropped - in_time_derivatives(transform, found.lagrangian), integrated=True)


def hamiltonian_gives_back_the_lagrangian(transform):
    """p dot(q) - H = L, where the momenta have their values. Those of the lower derivatives stay arbitrary."""
    foliation, found, pairs = transform.scope.foliation, transform.derivation, transform.scope.pairs
    kinetic = Polynomial.sum(Polynomial.of(p) * Polynomial.of(foliation.velocity(q)) for q, p in pairs)
    gap = substitute(kinetic - found.hamiltonian, momenta_of(transform)) - found.lagrangian
    return decide(in_time_derivatives(transform, gap), integrated=True)


def momenta_of(transform):
    foliation, found = transform.scope.foliation, transform.derivation
    values = dict(found.momenta)
    for q, p in transform.scope.pairs:
        if p not in values and any(p in symbol.dependencies for symbol in values):
            values[p] = functional_derivative(found.lagrangian, foliation.velocity(q))
    return {symbol: value for symbol, value in values.items() if not symbol.contents}
