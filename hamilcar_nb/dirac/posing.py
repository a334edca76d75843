"""Putting a model to the counter: one Hamiltonian in which every constraint has a multiplier."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from functools import cached_property

from hamilcar_nb.calculus import expand, reveal
from hamilcar_nb.counting import Problem
from hamilcar_nb.dirac.brackets import smearing_for
from hamilcar_nb.dirac.conditions import denominators, has_momenta
from hamilcar_nb.dirac.model import Model, Names
from hamilcar_nb.dirac.primaries import Primaries
from hamilcar_nb.dirac.shell import Shell
from hamilcar_nb.formal import Given
from hamilcar_nb.formal.surface.factors import without_positive_factors
from hamilcar_nb.tensor import ZERO, Kind, Polynomial, Symbol, Symmetry, Undecided, factors_of, silent

_LONGEST_MULTIPLIER = 8  # terms of a shorthand that only mixes multipliers
_LONGEST_RESCALED = 40  # terms of a constraint that is factorised before every count


class Posed:
    """An action knows its *lapse*. Otherwise, if the Hamiltonian is a sum of constraints, time passes by the multiplier
    of a scalar one that is not linear in the momenta. That is a guess, which only orders the families of solutions, and
    it is made only for multipliers that the user wrote, or where there is no Hamiltonian."""

    def __init__(self, model: Model) -> None:
        self.model, self._written = model, model.hamiltonian or ZERO
        self.multipliers = self._coupled()
        """That of each constraint."""
        self.added: dict[Symbol, Symbol] = {}
        """The constraint of each multiplier that the Hamiltonian lacks."""
        names = Names(model.is_free)
        for constraint in dict.fromkeys(model.constraints):
            if constraint not in self.multipliers:
                multiplier = smearing_for(constraint, names.new("u", "v", "w")).but(kind=Kind.MULTIPLIER)
                self.multipliers[constraint], self.added[multiplier] = multiplier, constraint
        self.nonzero = list(dict.fromkeys([*model.nonzero, *sorted(denominators([self._total]), key=str)]))
        self._momenta = self._momenta_and_stand_ins()
        if model.lapses is None and not self._lapses():
            self._momenta |= self._beside_velocities()
        self.lapses = self._lapses() if model.lapses is None else list(model.lapses)
        self._drop_repeats()
        self.problem = Problem(
            space=model.space,
            pairs=model.pairs,
            hamiltonian=self._total,
            nonzero=self.nonzero,
            given=Given(model.background),
            solved_for=[pair for pair in model.solved_for if pair[0] in self._total.dependencies],
            data=model.velocities,
            lapses=self.lapses,
            shift=model.shift if model.shift in self._total.dependencies else None,
            momenta=self._momenta if self.lapses and model.lapses is None else (),
            determinants=[value for _, value in model.determinants],
        )

    @property
    def _total(self) -> Polynomial:
        return Polynomial.sum(
            [self._written, *(Polynomial.of(m) * _plain(Polynomial.of(c)) for m, c in self.added.items())]
        )

    @property
    def fixes_gauge(self) -> bool:
        """A condition on the fields alone, among constraints that are all there is, is taken to fix the gauge."""
        return self.model.hamiltonian is None and not all(map(has_momenta, self.model.constraints))

    @cached_property
    def potentials(self) -> list[Polynomial]:
        """The terms without momenta, and those of them that are not linear in the fields. These would be kinetic terms
        if fields and momenta changed roles, which changes no count. Beside gravity the roles are not in doubt."""
        if not self.lapses or self._has_gravity:
            return [ZERO]
        fields = {field for field, _ in self.model.pairs} - self._momenta
        terms = [term for term in expand(self._total).summands() if not _degree(term, self._momenta)]
        return [Polynomial.sum(term for term in terms if _degree(term, fields) == 2), Polynomial.sum(terms)]

    @property
    def _has_gravity(self) -> bool:
        return self.model.space.geometry == "dynamical" and self.model.space.is_curved

    def _coupled(self) -> dict[Symbol, Symbol]:
        """The constraints that varying a multiplier imposes already."""
        model, found, summands = self.model, {}, self._written.summands()
        for term in summands:
            heads = [
                head for c, _ in factors_of(min(term.terms)) for head, _ in c.factors if not head.symbol.is_uniform
            ]
            if len(heads) == 2 and not any(head.order for head in heads):
                multiplier, constraint = sorted((head.symbol for head in heads), key=lambda s: s in model.constraints)
                if (
                    constraint in model.constraints
                    and multiplier.kind is Kind.MULTIPLIER
                    and _is_dual(multiplier, constraint)
                    and all(
                        exponent == 1
                        for c, exponent in factors_of(min(term.terms))
                        if c.scalar in (multiplier, constraint)
                    )
                    and sum(multiplier in other.dependencies for other in summands) == 1
                    and not any(multiplier in other.dependencies for other in model.constraints)
                ):
                    found[constraint] = multiplier
        others = [s for s in self._written.dependencies if s.kind is Kind.MULTIPLIER and s not in found.values()]
        doubtful = [c for c in model.constraints if c not in found and any(_is_dual(m, c) for m in others)]
        if not model.velocities and any(len(constraint.contents[0]) > 1 for constraint in doubtful):
            coupled = Primaries(model, Names(model.is_free)).coupled
            found |= {c: coupled[c].multiplier for c in doubtful if c in coupled}
        return found

    def _rivals(self) -> list[Symbol]:
        """The added multipliers whose constraints are like a lapse's, so that their terms might cancel its term."""
        if self.model.hamiltonian is None or not self.lapses or not self.added:
            return []
        momenta = self._momenta
        beside_lapses = (term for term in self._summands(self._written) if term.dependencies & set(self.lapses))
        alike = {2} if any(_degree(term, momenta) == 2 for term in beside_lapses) else {0}
        return [m for m, constraint in self.added.items() if _degree(Polynomial.of(constraint), momenta) in alike]

    def _drop_repeats(self) -> None:
        """A rival is not needed if the other constraints imply its own. The lapse then stands for it."""
        model, rivals = self.model, self._rivals()
        if not rivals or model.velocities or (primaries := Primaries(model, Names(model.is_free))).promoted:
            return
        for rival in rivals:
            constraint, others = self.added[rival], [c for m, c in self.added.items() if m != rival]
            with suppress(Undecided):
                shell = Shell(list(dict.fromkeys([*primaries.coupled, *others])), model.space, None, silent)
                if shell.vanishes(Polynomial.of(constraint)):
                    del self.added[rival]
                    self.multipliers[constraint] = self.lapses[0]

    def _summands(self, hamiltonian: Polynomial) -> list[Polynomial]:
        """With the shorthands opened that only rename, rescale or mix the multipliers."""

        def is_multiplier(symbol: Symbol) -> bool:
            terms = symbol.contents[0].summands()
            return (
                len(terms) <= _LONGEST_MULTIPLIER
                and symbol.dependencies.isdisjoint(self.model.velocities)
                and all(map(_has_multiplier, terms))
            )

        return list(expand(reveal(hamiltonian), is_multiplier).summands())

    def _momenta_and_stand_ins(self) -> set[Symbol]:
        model = self.model
        # In a first-order theory some fields stand for momenta: their own vanish, and they are tied to the others.
        bare = {constraint.definition for constraint in model.constraints}
        ties = (term for c in model.constraints if has_momenta(c) for term in c.contents[0].summands())
        tied = frozenset().union(*(t.dependencies for t in ties if all(s.kind is not Kind.MOMENTUM for s in t.symbols)))
        stand_ins = {field for field, momentum in model.pairs if Polynomial.of(momentum) in bare and field in tied}
        return {momentum for _, momentum in model.pairs} | set(model.velocities) | stand_ins

    def _beside_velocities(self) -> set[Symbol]:
        """The multipliers that are momenta in all but name, as p is in p dq/dt."""
        held = [c.contents[0] for c in self.model.constraints if has_momenta(c)]
        held += [term for term in self._written.summands() if _degree(term, self.model.velocities) == 1]
        found = ({s for s in part.dependencies if s.kind is Kind.MULTIPLIER} - self._momenta for part in held)
        return {symbol for own in found if len(own) == 1 for symbol in own}

    def _lapses(self) -> list[Symbol]:
        model, summands = self.model, self._summands(self._total)
        if not all(map(_has_multiplier, summands)):
            return []
        momenta = self._momenta
        terms = {
            symbol: {term for term in summands if symbol in term.dependencies}
            for symbol in sorted(self._total.dependencies)
            if symbol.kind is Kind.MULTIPLIER and not symbol.rank and symbol not in momenta
        }
        # One that always stands beside another only shapes that one's constraint.
        degrees = {
            symbol: {_degree(term, momenta) for term in _plain(Polynomial.sum(own)).summands()}
            for symbol, own in terms.items()
            if (symbol not in self.added or model.hamiltonian is None)
            and all(symbol in term.symbols for term in own)
            and not any(own < other for other in terms.values())
        }
        return [s for s, own in degrees.items() if 2 in own] or [
            s for s, own in degrees.items() if self._has_gravity and 0 in own
        ]


def _plain(value: Polynomial) -> Polynomial:
    """A factor that has no real zero would give complex branches, and would make any constraint look like a lapse's."""
    if sum(map(len, value.parts)) > _LONGEST_RESCALED:
        return value
    return plain if (plain := without_positive_factors(value)).weights == value.weights else value


def _is_dual(multiplier: Symbol, constraint: Symbol) -> bool:
    families = [[slot.family for slot in symbol.slots] for symbol in (multiplier, constraint)]
    plain = smearing_for(constraint, "").symmetry
    return families[0] == families[1] and (multiplier.rank < 2 or multiplier.symmetry in (plain, Symmetry()))


def _degree(polynomial: Polynomial, momenta: Collection[Symbol]) -> int:
    """Two for anything that is neither free of the momenta nor linear in them."""
    highest = 0
    for monomial in polynomial.terms:
        degree = 0
        for component, exponent in factors_of(monomial):
            for symbol in (head.symbol for head, _ in component.factors):
                own = max((_degree(part, momenta) for part in symbol.contents), default=int(symbol in momenta))
                degree += own if exponent == 1 and symbol.kind is not Kind.FUNCTION else 2 * own
        highest = max(highest, min(degree, 2))
    return highest


def _has_multiplier(term: Polynomial) -> bool:
    return any(symbol.kind is Kind.MULTIPLIER for symbol in term.dependencies)
