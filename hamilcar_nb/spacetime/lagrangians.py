"""From a Lagrangian with higher time derivatives to one of first order."""

from collections.abc import Callable, Mapping

from hamilcar_nb.spacetime.clocks import CoordinateClock
from hamilcar_nb.spacetime.evolution import Renaming
from hamilcar_nb.spacetime.first_order import FirstOrder, Promotion, Rate
from hamilcar_nb.spacetime.jets import rate_prefix
from hamilcar_nb.spacetime.lowering import lowered
from hamilcar_nb.spacetime.names import Declared, Namer
from hamilcar_nb.spacetime.velocities import next_velocity
from hamilcar_nb.tensor import Family, Kind, Polynomial, Symbol


def lower_lagrangian(
    lagrangian: Polynomial,
    space: Family,
    pairs: Mapping[Symbol, Symbol],
    velocities: Mapping[Symbol, Symbol],
    is_free: Callable[[str], bool] = lambda name: True,
    latex: Callable[[str], str] = str,
) -> FirstOrder:
    """Time derivatives that no integration by parts removes become canonical fields (Ostrogradsky's method)."""
    clock, namer = CoordinateClock(velocities), Namer(is_free, latex)
    found = lowered(lagrangian, clock)
    pairs, rates, promotions, values, flow = dict(pairs), [], [], {}, []
    declared: list[Declared] = []
    for tower, momentum in list(pairs.items()):
        level, dot = found.levels.get(tower, 0), velocities[tower]
        position = tower
        for order in range(1, level + 1):
            position = dot.but(name=namer.labelled(*rate_prefix(order), dot), kind=Kind.FIELD)
            flow.append(Polynomial.of(momentum) * Polynomial.of(position))
            values[clock.at(tower, order)] = Polynomial.of(position)
            declared += namer.pair(position)
            pairs[position] = momentum = declared[-1].symbol
            promotions.append(Promotion(position, momentum, Polynomial.of(clock.at(tower, order))))
        top = next_velocity(position) if level else dot
        rates.append(Rate(position, momentum, Polynomial.of(momentum), Polynomial.of(top), top.name))
        values[clock.at(tower, level + 1)] = rates[-1].meaning
    own = Renaming(values)(found.density)
    whole = own - Polynomial.sum(flow)
    return FirstOrder(
        space, pairs, rates, whole, own, found.boundary, promotions, declared=declared, typeset=namer.typeset
    )
