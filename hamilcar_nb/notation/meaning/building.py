"""Give meaning to the declarations in force: make their symbols and elaborate their definitions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

from hamilcar_nb.calculus import Pair, expand, fixed_symmetry, reveal
from hamilcar_nb.notation.cautions import collected
from hamilcar_nb.notation.errors import HamilcarError, reported_at
from hamilcar_nb.notation.meaning.arithmetic import highest_power, vanishes_unseen
from hamilcar_nb.notation.meaning.elaborate import Elaborator
from hamilcar_nb.notation.meaning.indexing import has_position, require_same_indices
from hamilcar_nb.notation.meaning.modifiers import resolve_orders, truncated
from hamilcar_nb.notation.meaning.scope import Key, Scope, key_of
from hamilcar_nb.notation.tokens.alphabet import Index, Naming
from hamilcar_nb.notation.tree import syntax as s
from hamilcar_nb.notation.tree.declaration_grammar import Dimension, Head, Indices, Item, mirrored, spell_indices
from hamilcar_nb.notation.tree.ledger import Ledger, heads_of
from hamilcar_nb.notation.tree.parser import Parser
from hamilcar_nb.sampling import make_shorthand
from hamilcar_nb.tensor import CURVATURES, Family, Kind, Polynomial, Slot, Symbol, Symmetry, metric

DEFAULT_DIMENSION = 3
_KINDS = {"field": Kind.FIELD, "tensor": Kind.TENSOR, "multiplier": Kind.MULTIPLIER, "constant": Kind.CONSTANT}
_shorthand = lru_cache(maxsize=512)(make_shorthand)


class _OnDemand(dict[Key, Symbol]):
    """Definitions are elaborated when first used, so their order does not matter."""

    define: Callable[[Key], Symbol]

    def __missing__(self, key: Key) -> Symbol:
        return self.define(key)


class Builder:
    """`add_derived` brings in the names that computations have given, which definitions may then use."""

    def __init__(self, ledger: Ledger, add_derived: Callable[[Scope], Scope] = lambda scope: scope) -> None:
        self.ledger, self.limits = ledger, ledger.reader.limits
        self.bodies: dict[Key, s.Node] = {}
        self._broken: dict[Key, HamilcarError] = {}
        self._symbols = _OnDemand()
        self._symbols.define = self._define
        items = [(entry, item) for entry, item in ledger.in_force if isinstance(item, Item)]
        self._items = {_key(item.head): (entry, item) for entry, item in items if item.role != "nonzero"}
        self._underway: list[Key] = []
        self.scope = self._geometry()
        self._declare_tensors()
        self.scope = add_derived(self.scope)
        self._symbols.update(self.scope.symbols)
        self._broken |= self.scope.broken
        self.scope = replace(self.scope, symbols=self._symbols, broken=self._broken)
        for key, (_, item) in self._items.items():
            if item.body and key not in self._symbols and key not in self._broken:
                try:
                    self._define(key)
                except HamilcarError:
                    continue  # recorded where it arose
        nonzero = list(self.scope.nonzero)
        for entry, item in items:
            if item.role == "nonzero":
                with ledger.blaming(entry), reported_at(item.head.place):
                    nonzero.append(self._nonzero(item))
        self.scope = replace(
            self.scope, symbols=dict(self._symbols), faults=ledger.faults, nonzero=tuple(dict.fromkeys(nonzero))
        )

    def _nonzero(self, item: Item) -> Polynomial:
        parser = Parser(item.body, item.head.place, self.limits, self.scope.vocabulary)
        tree = parser.expression()
        parser.finish("a comma or the end of the statement; write the scalar alone, as in `nonzero N`")
        elaborator = Elaborator(self.scope, [tree], item.role)
        part = elaborator.part(tree)
        elaborator.arithmetic.require_local(part, "be declared non-zero")
        if part.free:
            raise HamilcarError("only a scalar can be declared non-zero; contract it, or take its `det`")
        scalar = reveal(elaborator.value(part).polynomial)
        if not scalar or vanishes_unseen(scalar):
            raise HamilcarError("this vanishes identically, so it cannot be declared non-zero")
        self.bodies[_key(item.head)] = tree
        return scalar

    def _geometry(self) -> Scope:
        """Space, the families of indices and the roles of all names."""
        declarations = [declaration for _, declaration in self.ledger.in_force]
        dimension = next((d.value for d in declarations if isinstance(d, Dimension)), DEFAULT_DIMENSION)
        given = next((item for _, item in self._items.values() if item.role == "metric"), None)
        space = Family("space", dimension, "flat" if not dimension else given.geometry if given else "dynamical")
        families = {
            Family("".join(d.letters), d.dimension, "", d.negative, d.special_unitary): d
            for d in declarations
            if isinstance(d, Indices)
        }
        roles: dict[Key, str] = {("h", 2): "metric", ("pi", 2): "momentum"} if dimension and not given else {}
        momenta = {("pi", 2): "h"} if roles else {}
        for key, (_, item) in self._items.items():
            roles.setdefault(key, item.role)
            if item.partner and _key(item.partner) not in roles:
                roles[_key(item.partner)], momenta[_key(item.partner)] = "momentum", item.head.name
        naming = Naming(
            metric=given.head.name if given else "h",
            typeset=dict(self.ledger.typeset),
            letters={family: found.letters for family, found in families.items()},
            declared=frozenset(roles),
            internal_metrics={family: found.metric.name for family, found in families.items() if found.metric},
            structure_constants={family: found.structure.name for family, found in families.items() if found.structure},
            dimension=dimension,
            momenta=momenta,
        )
        return Scope(space, naming, self.limits, roles, self._symbols)

    def _declare_tensors(self) -> None:
        space = self.scope.space
        self._default_metric = space.dimension > 0 and all(item.role != "metric" for _, item in self._items.values())
        pairs: list[Pair] = [(metric(space), self._momentum("pi", metric(space)))] if self._default_metric else []
        for key, (entry, item) in list(self._items.items()):
            with self.ledger.blaming(entry):
                try:
                    pairs += self._declare(item)
                except HamilcarError as error:
                    lost = [_key(head) for head in heads_of(item)]
                    self._broken |= {name: error for name in lost if not self._belongs_to_default_metric(name)}
                    del self._items[key]
                    raise
        self.scope = replace(self.scope, pairs=tuple(pairs))

    def _belongs_to_default_metric(self, key: Key) -> bool:
        return self._default_metric and key in (("h", 2), ("pi", 2))

    def _declare(self, item: Item) -> list[Pair]:
        for head in heads_of(item):
            self._require_available(head, item.role)
        if item.body or item.role == "function":
            return []
        if item.partner:
            self._require_mirror(item.head, item.partner)
        space, slots = self.scope.space, [Slot(index.family, index.up) for index in self._indices(item.head)]
        if item.role == "metric":
            if any(slot.family != space for slot in slots):
                raise HamilcarError("the metric has spatial indices, and these letters are internal", item.head.place)
            symbol = metric(space)
        else:
            self._require_lasting(item.symmetry, slots, item.head)
            symbol = Symbol(item.head.name, _KINDS[item.role], space, slots, item.symmetry, item.weight)
            self._symbols[key_of(symbol)] = symbol
        return [(symbol, self._momentum(item.partner.name, symbol))] if item.partner else []

    def _momentum(self, name: str, field: Symbol) -> Symbol:
        slots = [Slot(slot.family, not slot.up) for slot in field.slots]
        momentum = field.but(name=name, kind=Kind.MOMENTUM, slots=slots, weight=1 - field.weight)
        return self._symbols.setdefault(key_of(momentum), momentum)

    def _indices(self, head: Head) -> tuple[Index, ...]:
        indices = tuple(Index(i.letter, self.scope.vocabulary.family(i.letter), i.up) for i in head.indices)
        for index in (index for index in indices if not index.family.dimension):
            message = f"in dimension 0 there are no spatial indices; declare `indices {index.letter} dimension N`"
            raise HamilcarError(message, head.place)
        return indices

    def _require_available(self, head: Head, role: str) -> None:
        scope, families = self.scope, sorted(index.family for index in self._indices(head))
        if self._belongs_to_default_metric(_key(head)):
            message = f"{head} belongs to the default metric and its momentum; rename it, or declare your own `metric`"
            raise HamilcarError(message, head.place)
        if head.name == scope.naming.metric and not families and scope.space.is_curved:
            raise HamilcarError(f"{head} alone is the determinant of the metric; choose another name", head.place)
        if head.name == "D" and families == [scope.space]:
            raise HamilcarError(
                f"{head} is the covariant derivative; choose another name, and `typeset` it", head.place
            )
        for symbol in scope.built_in.get(head.name, ()):
            is_own_metric = role == "metric" and symbol.kind is Kind.METRIC
            absent = symbol.kind in CURVATURES and not scope.space.is_curved
            if [slot.family for slot in symbol.slots] == families and not (is_own_metric or absent):
                raise HamilcarError(f"{head} is built in; choose another name, and `typeset` it", head.place)

    def _require_mirror(self, field: Head, momentum: Head) -> None:
        """Families may come in another order, as in `A^a_i, E^i_a`."""
        ours, theirs = (sorted(self._indices(head), key=lambda index: index.family) for head in (field, momentum))
        letters = [index.letter for index in ours]
        if len(ours) != len(theirs) or any(
            mine.family != other.family
            or (mine.up == other.up and has_position(mine))
            or (other.letter != mine.letter and other.letter in letters)
            for mine, other in zip(ours, theirs, strict=True)
        ):
            wanted = momentum.name + spell_indices(mirrored(field))
            label = "" if ours else "; letters after _ are indices, so a labelled name needs `typeset`"
            message = f"the indices of a momentum mirror those of its field {field}, so write {wanted}{label}"
            raise HamilcarError(message, momentum.place)

    def _require_lasting(self, symmetry: Symmetry, slots: Sequence[Slot], head: Head) -> None:
        space = self.scope.space
        if symmetry.preserving([slot.family for slot in slots]) != symmetry:
            message = "a symmetry exchanges indices of one family; name them, as in `symmetric(i, j)`"
            raise HamilcarError(message, head.place)
        if space.geometry == "dynamical" and fixed_symmetry(space, slots, symmetry) != symmetry:
            message = "a symmetry between an upper and a lower index would depend on the metric; declare both alike"
            raise HamilcarError(message, head.place)

    def _define(self, key: Key) -> Symbol:
        entry, item = self._items[key]
        if key in self._underway:
            circle = [str(self._items[step][1].head) for step in (*self._underway[self._underway.index(key) :], key)]
            raise HamilcarError(
                f"circular definition: {' needs '.join(circle)}; give the new quantity a name of its own"
            )
        self._underway.append(key)
        try:
            with reported_at(item.head.place), collected() as cautions:
                self.limits.enforce("nesting", len(self._underway), None)
                self._symbols[key], self.bodies[key] = self._elaborated(item)
            self.ledger.note(entry, cautions)
        except HamilcarError as error:
            self._broken[key] = error
            self.ledger.failures.append((entry, error))
            raise
        finally:
            self._underway.pop()
        return self._symbols[key]

    def _elaborated(self, item: Item) -> tuple[Symbol, s.Node]:
        scope, head, indices = self.scope, item.head, self._indices(item.head)
        parser = Parser(item.body, head.place, self.limits, scope.vocabulary)
        tree = parser.expression()
        if parser.next.text in ("=", "≈"):
            raise HamilcarError(
                "a definition holds one equation; put a comma or a new statement before the next", parser.next.place
            )
        parser.finish()
        elaborator = Elaborator(scope, [tree], item.role)
        elaborator.conditions = lambda: ({}, resolve_orders(scope, parser.orders))
        part = elaborator.part(tree)
        with reported_at(tree.place):
            if not part.is_plain_zero:
                left = {index.letter: elaborator.use(index) for index in head.indices}
                require_same_indices(left, part.free, ("the left side", "the right side"))
            if item.role == "constraint" and part.functional and not part.may_group:
                raise HamilcarError("a constraint holds at each point, so define it without smearing or integral")
            if item.role in ("hamiltonian", "lagrangian") and not part.functional:
                elaborator.arithmetic.integral(part)
            value = elaborator.value(part, (index.letter for index in indices))
            whole = value.polynomial if elaborator.dirac is None else elaborator.dirac.local(value)
            definition = truncated(whole, resolve_orders(scope, parser.orders))
            definition = expand(definition) if value.deferred else reveal(definition)
            _require_variables(item.role, definition.dependencies)
        if elaborator.dirac is not None:
            scope.with_dirac.add(_key(head))
        if value.functional and item.role == "define":
            (scope.bracketed if part.may_group else scope.integrated).add(_key(head))
        symbol = _shorthand(
            head.name, scope.space, tuple(Slot(index.family, index.up) for index in indices), definition
        )
        self.limits.enforce("nesting", symbol.depth, head.place)
        self.limits.enforce("exponent", int(highest_power(definition)), head.place)
        terms = (*(tree.terms if isinstance(tree, s.Sum) else [(1, tree)]), *((1, order) for order in parser.orders))
        return symbol, s.Sum(terms) if parser.orders else tree


def _key(head: Head) -> Key:
    return head.name, len(head.indices)


def _require_variables(role: str, symbols: frozenset[Symbol]) -> None:
    for symbol in sorted(symbols):
        if role == "lagrangian" and symbol.kind is Kind.MOMENTUM:
            raise HamilcarError(
                f"a Lagrangian holds fields and velocities, and {symbol.name} is a momentum; write dot(...)"
            )
        if role in ("constraint", "hamiltonian") and symbol.kind is Kind.VELOCITY:
            raise HamilcarError(
                f"a {role} is written in fields and momenta, and this holds the velocity of {symbol.name}"
            )
