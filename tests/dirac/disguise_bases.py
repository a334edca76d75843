"""Theories whose counts are in the textbooks, in a form that `disguises` can rewrite."""

from dataclasses import dataclass, field


@dataclass
class Variable:
    """A field with its momentum, a multiplier, or a constraint with its multiplier: `partner` is the second name."""

    name: str
    indices: str = ""
    partner: str = ""

    @property
    def dual_indices(self):
        return self.indices.translate(str.maketrans("_^", "^_"))

    @property
    def dual(self):
        return self.partner + self.dual_indices

    @property
    def raised(self):
        return self.name + self.dual_indices

    def __str__(self):
        return self.name + self.indices


@dataclass
class Draft:
    """A theory on its way to text. A variable that is replaced lives on as a shorthand, so no formula is edited."""

    n_phys: int
    dimension: int
    form: str
    terms: list
    fields: list
    multipliers: list
    constraints: list
    defines: dict
    declarations: str = ""
    metric_momentum: str = ""
    """Empty unless the metric is dynamical."""
    lapse: str = ""
    invariant: str = ""
    """A propagating scalar that no internal gauge symmetry moves, so that to hold it fixed can only remove modes."""
    nonzero: list = field(default_factory=list)
    names_made: int = 0

    def new(self, letter):
        self.names_made += 1
        return f"{letter}{self.names_made}"


def _variable(head, partner=""):
    name = head.replace("^", "_").split("_")[0]
    return Variable(name, head.removeprefix(name), partner)


def _draft(form, n_phys, dimension, fields, value, multipliers="", constraints=None, defines=None, **rest):
    """Fields are written `name:momentum`, and constraints `name:multiplier`."""
    constraints = constraints or {}
    return Draft(
        n_phys,
        dimension,
        form,
        [value] if value else [],
        [_variable(*word.split(":")) for word in fields.split()],
        [_variable(word) for word in multipliers.split()],
        [_variable(*word.split(":")) for word in constraints],
        (defines or {}) | {word.split(":")[0]: body for word, body in constraints.items()},
        **rest,
    )


def hamiltonian(n_phys, dimension, fields, value, constraints=None, **rest):
    return _draft("hamiltonian", n_phys, dimension, fields, value, constraints=constraints, **rest)


def lagrangian(n_phys, dimension, fields, value, multipliers="", **rest):
    return _draft("lagrangian", n_phys, dimension, fields, value, multipliers, **rest)


_CURL = {"F_{ij}": "D_i A_j - D_j A_i"}
_MAXWELL = _CURL | {"V_i": "dot(A_i) - D_i w"}
_ENERGY, _KINETIC = "E_i E^i/2 + F_{ij} F^{ij}/4", "V_i V^i/2 - F_{ij} F^{ij}/4"
_XYZ = "x:p y:q z:r"


def _gravity_with_a_scalar(n_phys, dimension):
    scalar = f"(pi^{{ij}} pi_{{ij}} - pi^2/{dimension - 1} + p^2/2)/sqrt(h) + sqrt(h) (D_i x D^i x/2 - R)"
    constraints = {"C:N": scalar, "B_i:M": "p D_i x - 2 D_j pi^j_i"}
    return hamiltonian(n_phys, dimension, "x:p", "", constraints, metric_momentum="pi", lapse="N", invariant="x")


BASES = {
    "coupled oscillators": hamiltonian(2, 0, "x:p y:q", "(p^2 + q^2 + x^2)/2 + g x y^2", invariant="x"),
    "particle on a sphere": hamiltonian(
        2, 0, _XYZ, "(p^2 + q^2 + r^2)/2 + g z", {"C:u": "x^2 + y^2 + z^2 - 1"}, invariant="x"
    ),
    "relativistic particle": hamiltonian(2, 0, _XYZ, "", {"C:N": "p^2 + q^2 - r^2 + m^2"}, lapse="N", invariant="x"),
    "Christ-Lee model": hamiltonian(1, 0, "x:p y:q", "(p^2 + q^2)/2 + (x^2 + y^2)^2", {"C:u": "x q - y p"}),
    "Friedmann universe": hamiltonian(
        1, 0, "y:q x:p", "", {"C:N": "p^2/y^3 - q^2/y + m^2 y^3 x^2"}, lapse="N", invariant="x"
    ),
    "both classes": hamiltonian(1, 0, _XYZ, "p^2/2 + x^2 + z y", {"C:u": "q", "B:v": "z", "G:w": "r"}, invariant="x"),
    "chain of four": hamiltonian(1, 0, _XYZ, "(p^2 + r^2)/2 + y (x - z) + x^2", {"C:u": "q"}, invariant="x"),
    "chain of three gauge generators": hamiltonian(1, 0, f"{_XYZ} w:s", "y p + x r + s^2 + w^4", {"C:u": "q"}),
    "second-class pair beside a lapse": hamiltonian(
        2, 0, f"{_XYZ} w:s", "", {"C:N": "p^2 - x + q", "B:u": "s", "G:v": "r - w q"}, lapse="N"
    ),
    "secondary constraint from a lapse": hamiltonian(
        1, 0, _XYZ, "", {"C:N": "p^2 + x^2 + q^2 + y^2 + r^2 - 1", "B:u": "q"}, lapse="N", nonzero=["N"]
    ),
    "SL(2, R) model": hamiltonian(
        1,
        0,
        f"{_XYZ} w:s",
        "",
        {"C:N": "p^2 + q^2 - z^2 - w^2", "B:M": "r^2 + s^2 - x^2 - y^2", "G:u": "x p + y q - z r - w s"},
    ),
    "shift symmetry": lagrangian(1, 0, "x y z", "(dot(x) - y)^2/2 + dot(z)^2/2 - z^4", invariant="z"),
    "Christ-Lee Lagrangian": lagrangian(1, 0, "x y z", "(dot(x) - z y)^2/2 + (dot(y) + z x)^2/2 - (x^2 + y^2)^2"),
    "lowest Landau level": lagrangian(1, 0, "x y", "x dot(y) - (x^2 + y^2)^2", invariant="x"),
    "pendulum": lagrangian(1, 0, "x y", "(dot(x)^2 + dot(y)^2)/2 - g y + u (x^2 + y^2 - 1)", "u", invariant="x"),
    "particle with an einbein": lagrangian(
        2, 0, "x y z", "(dot(x)^2 + dot(y)^2 - dot(z)^2)/N - m^2 N", "N", lapse="N", invariant="x"
    ),
    "particle with a root": lagrangian(1, 0, "x y", "-m sqrt(dot(y)^2 - dot(x)^2)"),
    "Friedmann Lagrangian": lagrangian(
        1, 0, "x y", "(y^3 dot(x)^2 - y dot(y)^2)/N - N m^2 y^3 x^2", "N", lapse="N", invariant="x"
    ),
    "Pais-Uhlenbeck oscillator": lagrangian(2, 0, "x y", "dot(y)^2/2 - g y^2 + x^2 + u (dot(x) - y)", "u"),
    "two scalars": hamiltonian(2, 1, "x:p y:q", "(p^2 + q^2 + D_i x D^i x + D_i y D^i y)/2 + g x y^2", invariant="x"),
    "sigma model": hamiltonian(
        2, 1, _XYZ, "(p^2 + q^2 + r^2 + D_i x D^i x + D_i y D^i y + D_i z D^i z)/2", {"C:u": "x^2 + y^2 + z^2 - 1"}
    ),
    "string": hamiltonian(
        1,
        1,
        _XYZ,
        "",
        {"C:N": "p^2 + q^2 - r^2 + D_i x D^i x + D_i y D^i y - D_i z D^i z", "B_i:M": "p D_i x + q D_i y + r D_i z"},
        lapse="N",
    ),
    "Maxwell": hamiltonian(2, 3, "A_i:E w:s", f"{_ENERGY} + E^i D_i w", {"C:u": "s"}, defines=_CURL),
    "Proca": hamiltonian(
        3, 3, "A_i:E w:s", f"{_ENERGY} + E^i D_i w + m^2 (A_i A^i - w^2)/2", {"C:u": "s"}, defines=_CURL
    ),
    "Stueckelberg": hamiltonian(
        2,
        2,
        "A_i:E x:p",
        f"{_ENERGY} + p^2/2 + (D_i x - m A_i) (D^i x - m A^i)/2",
        {"C:u": "D_i E^i + m p"},
        defines=_CURL,
    ),
    "Coulomb gauge": hamiltonian(
        2, 2, "A_i:E x:p", f"{_ENERGY} + p^2/2 + D_i x D^i x/2", {"C:u": "D_i E^i", "B:v": "D_i A^i"}, defines=_CURL
    ),
    "Yang-Mills with a scalar": hamiltonian(
        4,
        2,
        "A^a_i:E x:p",
        "E^i_a E^a_i/2 + F^a_{ij} F_a^{ij}/4 + p^2/2 + D_i x D^i x/2",
        {"C_a:u": "D_i E^i_a + epsilon_{abc} A^b_i E^i_c"},
        defines={"F^a_{ij}": "D_i A^a_j - D_j A^a_i + epsilon^{abc} A^b_i A^c_j"},
        declarations="indices a, b, c dimension 3",
        invariant="x",
    ),
    "Maxwell Lagrangian": lagrangian(2, 3, "A_i w", _KINETIC, defines=_MAXWELL),
    "Proca Lagrangian": lagrangian(2, 2, "A_i w", f"{_KINETIC} + m^2 (w^2 - A_i A^i)/2", defines=_MAXWELL),
    "scalar electrodynamics": lagrangian(
        3,
        2,
        "A_i w x y",
        f"{_KINETIC} + (dot(x) - w y)^2 + (dot(y) + w x)^2 - S_i S^i - T_i T^i",
        defines=_MAXWELL | {"S_i": "D_i x - A_i y", "T_i": "D_i y + A_i x"},
    ),
    "Chern-Simons with a scalar": lagrangian(
        1, 2, "A_i w x", "epsilon^{ij} (w F_{ij} - A_i dot(A_j)) + dot(x)^2 - D_i x D^i x", defines=_CURL, invariant="x"
    ),
    "topologically massive photon": lagrangian(
        1, 2, "A_i w", f"{_KINETIC} + m epsilon^{{ij}} (w F_{{ij}} - A_i dot(A_j))", defines=_MAXWELL
    ),
    "self-dual vector": lagrangian(
        1, 2, "A_i w", "epsilon^{ij} (w F_{ij} - A_i dot(A_j)) + m (w^2 - A_i A^i)", defines=_CURL
    ),
    "gravity in three dimensions with a scalar": _gravity_with_a_scalar(1, 2),
    "gravity with a scalar": _gravity_with_a_scalar(3, 3),
    "Lagrangian of gravity with a scalar": lagrangian(
        1,
        2,
        "x",
        "N sqrt(h) (K_{ij} K^{ij} - K^2 + R + (dot(x) - M^i D_i x)^2/N^2 - D_i x D^i x)",
        "N M^i",
        defines={"K_{ij}": "(dot(h_{ij}) - D_i M_j - D_j M_i)/(2 N)"},
        metric_momentum="pi",
        lapse="N",
        invariant="x",
    ),
}
