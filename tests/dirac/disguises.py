"""A seeded generator of theories whose count is known, because each is a textbook theory in disguise.

Every step maps the solutions of one theory one to one onto those of the next. The derivatives that a canonical
transformation needs come from the tables below, so nothing here relies on the package.
"""

import random
import re
from copy import deepcopy
from dataclasses import dataclass

from disguise_bases import BASES, Variable

# Functions of # with their derivatives.
ANY = [("2 #", "2"), ("g #", "g"), ("#^2", "2 #"), ("(# - #^3)", "(1 - 3 #^2)"), ("sin(#)", "cos(#)")]
POSITIVE = [("(1 + #^2)", "2 #"), ("(m^2 + #^2)", "2 #"), ("(1 + # + #^2)", "(1 + 2 #)"), ("exp(#)", "exp(#)")]
MONOTONIC = [("(# + #^3)", "(1 + 3 #^2)"), ("sinh(#)", "cosh(#)"), ("(3 # - m)", "3")]


@dataclass(frozen=True)
class Disguise:
    base: str
    steps: tuple
    n_phys: int
    text: str


def disguise(seed):
    """One to three steps, applied to one theory."""
    rng = random.Random(seed)
    base = rng.choice(sorted(BASES))
    draft, steps, wanted = deepcopy(BASES[base]), [], rng.randint(1, 3)
    while len(steps) < wanted and draft.form in STEPS:
        step = rng.choice(STEPS[draft.form])
        if step(draft, rng):
            steps.append(step.__name__.replace("_", " "))
    heading = f"# expect: n_phys {draft.n_phys}\n# Seed {seed}: {base}; {', '.join(steps)}.\n"
    return Disguise(base, tuple(steps), draft.n_phys, heading + _text(draft, rng))


def _text(draft, rng):
    lines = [f"dimension {draft.dimension}", "constant m, g", draft.declarations]
    if draft.dimension:
        lines.append(
            f"metric h_{{ij}}, {draft.metric_momentum}^{{ij}}" if draft.metric_momentum else "metric h_{ij} flat"
        )
    lines += [f"field {v}, {v.dual}" if v.partner else f"field {v}" for v in draft.fields]
    # A constraint may be declared, or imposed by a multiplier in the Hamiltonian, or both.
    # One whose lapse stands beside a square is only imposed: declared, it would make the square a constraint too.
    is_beside_square = bool(draft.lapse) and any("^2" in term or "D^i" in term for term in draft.terms)
    styles = [(not is_beside_square, True), (False, True)] + [(True, False)] * (not draft.lapse)
    is_declared, is_imposed = rng.choice(styles)
    if is_imposed:
        _impose(draft)
    declared = set(map(str, draft.constraints)) if is_declared else set()
    lines += [f"multiplier {v}" for v in draft.multipliers]
    lines += [f"{'constraint' if head in declared else 'define'} {head} = {v}" for head, v in draft.defines.items()]
    if draft.terms:
        keyword = "hamiltonian HT" if draft.form == "hamiltonian" else "lagrangian L"
        lines.append(f"{keyword} = " + "\n    + ".join(draft.terms).replace("+ -", "- "))
    if draft.nonzero:
        lines.append("nonzero " + ", ".join(dict.fromkeys(draft.nonzero)))
    return "\n".join([*filter(None, lines), "classify\n"])


def _impose(draft):
    draft.terms += [f"{c.dual} {c}" for c in draft.constraints]
    draft.multipliers += [Variable(c.partner, c.dual_indices) for c in draft.constraints]


def _function(table, argument, rng):
    return [part.replace("#", argument) for part in rng.choice(table)]


def _scalar(draft, rng, other_than=None):
    found = [v for v in draft.fields if not v.indices and v is not other_than]
    return rng.choice(found) if found else None


def _on_phase_space(draft, rng):
    """The name of a scalar of weight zero."""
    chosen = _scalar(draft, rng)
    return chosen.partner if chosen.partner and not draft.metric_momentum and rng.random() < 0.3 else chosen.name


def _volume(draft):
    return "sqrt(h) " if draft.metric_momentum else ""


def _measure(draft):
    return f"{draft.lapse} {_volume(draft)}".lstrip()


def _replace(draft, variable, value):
    """In `value`, @ stands for the variable that takes the place of the old one."""
    old, variable.name = str(variable), draft.new("X")
    draft.defines[old] = value.replace("@", str(variable))


def _replace_partner(draft, variable, value):
    if variable.partner:
        old, variable.partner = variable.dual, draft.new("P")
        draft.defines[old] = value.replace("@", variable.dual)


def point_transformation(draft, rng):
    """With the change of the momenta that keeps p dq, where there are momenta."""
    x = rng.choice(draft.fields + draft.multipliers * (draft.form == "lagrangian"))
    y = _scalar(draft, rng, other_than=x)
    kind = rng.choice(["shift", "shift", "scale", "scale", "bend"])
    if (y is None or kind == "bend") and not x.indices:
        f, slope = _function(MONOTONIC, "@", rng)
        _replace(draft, x, f)
        _replace_partner(draft, x, "@/" + slope.replace("@", x.name))
    elif y is not None and kind == "scale":
        f, slope = _function(POSITIVE, y.name, rng)
        _replace(draft, x, f"{f} @")
        _replace_partner(draft, y, f"@ - {slope} {x.dual} {x}")
        _replace_partner(draft, x, f"@/{f}")
    elif y is not None and kind == "shift" and not x.indices:
        f, slope = _function(ANY, y.name, rng)
        _replace(draft, x, f"@ + {f}")
        _replace_partner(draft, y, f"@ - {slope} {x.partner}")
    elif y is not None and kind == "shift" and x.indices == "_i":
        _replace(draft, x, f"@ + D_i {y}")
        _replace_partner(draft, y, f"@ + D_i {x.dual}")
    else:
        return False
    return True


def canonical_transformation(draft, rng):
    x, y = rng.choice(draft.fields), _scalar(draft, rng)
    kind = "metric" if draft.metric_momentum else rng.choice(["kick", "drift", "swap", "gradient"])
    f, slope = _function(ANY, y.partner if kind == "drift" else y.name, rng)
    if kind == "metric":
        old, draft.metric_momentum = draft.metric_momentum, draft.new("P")
        draft.defines[old + "^{ij}"] = f"{draft.metric_momentum}^{{ij}} + sqrt(h) h^{{ij}} {f}/2"
        _replace_partner(draft, y, f"@ + sqrt(h) {slope}")
    elif kind == "swap":
        old, old_momentum, x.name, x.partner = str(x), x.dual, draft.new("X"), draft.new("P")
        draft.defines |= {old: x.partner + x.indices, old_momentum: f"-{x.raised}"}
    elif kind == "gradient" and draft.dimension:
        _replace_partner(draft, y, f"@ + g D_i D^i {y}")
    elif kind == "kick" and x is not y:
        _replace_partner(draft, x, f"@ + {f} {x.raised}")
        _replace_partner(draft, y, f"@ + {slope} {x} {x.raised}/2")
    elif kind == "drift" and x is not y:
        _replace(draft, x, f"@ + {f} {x.partner}{x.indices}")
        _replace(draft, y, f"@ + {slope} {x.partner}{x.indices} {x.dual}/2")
    else:
        return False
    return True


def total_derivative(draft, rng):
    """A canonical transformation, as a Lagrangian shows it."""
    x, (f, _) = rng.choice(draft.fields), _function(ANY, _scalar(draft, rng).name, rng)
    draft.terms.append(f"dot({_volume(draft)}{f} {x} {x.raised})")
    return True


def _restate(draft, constraint, value):
    old, constraint.name = str(constraint), draft.new("C")
    draft.defines[str(constraint)] = value.replace("@", old)


def rescaled_constraint(draft, rng):
    if not draft.constraints:
        return False
    chosen = rng.choice(draft.constraints)
    f = rng.choice(["(1 + g)", "(-3/7)", *(_function(POSITIVE, _on_phase_space(draft, rng), rng)[0] for _ in range(4))])
    _restate(draft, chosen, f"{f} @")
    if draft.lapse:
        _replace_partner(draft, chosen, f"{f} @")
    return True


def recombined_constraints(draft, rng):
    """One constraint gains a multiple of another, whose multiplier makes up for it."""
    if len(draft.constraints) < 2:
        return False
    changed, added = rng.sample(draft.constraints, 2)
    f, _ = _function(ANY, _on_phase_space(draft, rng), rng)
    gradient = f"D_i {_scalar(draft, rng)}"
    shapes = {("", ""): f, ("_i", ""): gradient, ("", "_i"): gradient.replace("_", "^")}
    if (factor := shapes.get((changed.indices, added.indices))) is None:
        return False
    _restate(draft, changed, f"@ + {factor} {added}")
    if draft.lapse:
        _replace_partner(draft, added, f"@ + {factor} {changed.dual}")
    return True


def auxiliary_field(draft, rng):
    """It enters through a square, which its own equation sets to zero."""
    u, y = Variable(draft.new("U")), _on_phase_space(draft, rng)
    values = ["", "", " - " + _function(ANY, y, rng)[0]] + [f" - dot({y})"] * (draft.form == "lagrangian")
    square = f"({u}{rng.choice(values)})^2"
    if draft.dimension and rng.random() < 0.25:
        u.indices = "_i"
        square = f"({u} - D_i {y}) ({u.raised} - D^i {y})"
    kind = rng.choice(["constant", "positive", "product", "product"])
    if kind == "product":
        factor = f"(m^2 + g {draft.invariant or y})"
        # Where the factor vanishes the square is a multiplier, and that branch of a gauge theory may have more modes.
        draft.nonzero += [] if draft.invariant else [factor]
    else:
        factor = "m" if kind == "constant" else _function(POSITIVE, _scalar(draft, rng).name, rng)[0]
    draft.terms.append(f"{_measure(draft)}{factor} {square}")
    if rng.random() < 0.5:
        draft.multipliers.append(u)
    else:
        draft.fields.append(u)
        if draft.form == "hamiltonian":
            u.partner = draft.new("P")
            _constrain(draft, u.dual, u.dual_indices)
    return True


def _constrain(draft, value, indices=""):
    draft.constraints.append(Variable(draft.new("C"), indices, draft.new("U")))
    draft.defines[str(draft.constraints[-1])] = value


def second_class_pair(draft, rng):
    """A new field is tied to the old ones, and its momentum vanishes."""
    z, (f, _) = Variable(draft.new("Z")), _function(ANY, _scalar(draft, rng).name, rng)
    if draft.form == "lagrangian":
        draft.multipliers.append(u := Variable(draft.new("U")))
        draft.terms.append(f"{_volume(draft)}(dot({z} - {f})^2/2 + {u} ({z} - {f}))")
    elif rng.random() < 0.6:
        z.partner = draft.new("P")
        _constrain(draft, f"{_volume(draft)}({z} - {f})")
        _constrain(draft, z.partner)
        draft.terms.append(f"{draft.lapse} {z.partner} {_on_phase_space(draft, rng)}".lstrip())
    else:
        # The second of the pair is left to be found, which it is only if time passes.
        z.partner = draft.new("P")
        _constrain(draft, f"{_volume(draft)}{z}")
        draft.terms.append(f"{_measure(draft)}({z.partner}^2{'/h' * bool(draft.metric_momentum)} + {z} {f})")
        draft.nonzero += [draft.lapse] if draft.lapse else []
    draft.fields.append(z)
    return True


def first_order_form(draft, rng):
    """L = p dot(q) - H. The momenta stay momenta, or become fields or multipliers in their own right."""
    _impose(draft)
    kinetic = [f"{v.dual} dot({v})" for v in draft.fields]
    kinetic += [f"{draft.metric_momentum}^{{ij}} dot(h_{{ij}})"] if draft.metric_momentum else []
    draft.terms, draft.constraints = [" + ".join(kinetic), *(f"-({term})" for term in draft.terms)], []
    home = None if draft.metric_momentum else rng.choice([None, draft.fields, draft.fields, draft.multipliers])
    draft.form = "phase-space action" if home is None else "lagrangian"
    if home is not None:
        for variable in list(draft.fields):
            home.append(Variable(variable.partner, variable.dual_indices))
            variable.partner = ""
    return True


def independent_velocity(draft, rng):
    """The first-order form of a Lagrangian: a multiplier sets a new variable equal to a velocity."""
    pattern = r"dot\((\w\d*)(_\w)?\)"
    found = sorted({match for text in [*draft.terms, *draft.defines.values()] for match in re.findall(pattern, text)})
    if not found:
        return False
    name, index = rng.choice(found)
    v, u = Variable(draft.new("V"), index), Variable(draft.new("U"), index.replace("_", "^"))

    def without_velocity(text):
        return re.sub(pattern, lambda match: v.name + (match[2] or "") if match[1] == name else match[0], text)

    draft.terms = [*map(without_velocity, draft.terms), f"{_volume(draft)}{u} (dot({name}{index}) - {v})"]
    draft.defines = {head: without_velocity(value) for head, value in draft.defines.items()}
    rng.choice([draft.fields, draft.multipliers]).append(v)
    draft.multipliers.append(u)
    return True


_EITHER = [point_transformation, auxiliary_field, second_class_pair]
STEPS = {
    "hamiltonian": [*_EITHER, canonical_transformation, rescaled_constraint, recombined_constraints, first_order_form],
    "lagrangian": [*_EITHER, point_transformation, total_derivative, independent_velocity],
}
