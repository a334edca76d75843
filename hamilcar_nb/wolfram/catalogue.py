"""What a script has declared, and how that reaches the theory.

A tensor may get its rule long after it is declared, and in terms of tensors that have none yet. So declarations wait
here, and go to the theory together when a value is first needed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from hamilcar_nb.api.presentation import written
from hamilcar_nb.api.theory import Theory
from hamilcar_nb.notation.errors import HamilcarError, Place, reported_at
from hamilcar_nb.notation.meaning.scope import Scope
from hamilcar_nb.notation.tree import syntax
from hamilcar_nb.notation.tree.vocabulary import RESERVED
from hamilcar_nb.printing.plain import plain
from hamilcar_nb.printing.spelling import xact_names
from hamilcar_nb.sampling import decide
from hamilcar_nb.tensor import Symbol, Symmetry, project
from hamilcar_nb.wolfram.letters import plain_name
from hamilcar_nb.wolfram.translation import Head, Translator, geometry
from hamilcar_nb.wolfram.tree import Node

MOMENTUM = "ConjugateMomentum"
Indices = tuple[syntax.WrittenIndex, ...]


@dataclass(frozen=True)
class Declaration:
    role: str  # "constant", "function", "tensor" or "field"
    name: str
    place: Place
    indices: Indices = ()
    blocks: tuple[tuple[tuple[int, ...], int], ...] = ()  # slots, and +1 or -1
    latex: str | None = None
    momentum_latex: str | None = None
    rule: tuple[Indices, Node] | None = None  # from PrependTotalFrom: the indices on the left, and the right side


@dataclass
class Catalogue:
    theory: Theory
    declarations: dict[str, Declaration] = field(default_factory=dict)  # by the script's own names
    waiting: set[str] = field(default_factory=set)
    weightless: bool = False
    """Whether each momentum stands for the true one over sqrt(h), as scripts on a fixed metric have it."""
    _heads: tuple[Scope, dict[str, Head]] | None = None

    def copy(self) -> Catalogue:
        return Catalogue(self.theory, dict(self.declarations), set(self.waiting), self.weightless)

    @property
    def heads(self) -> dict[str, Head]:
        """The script's names, Hamilcar's for the geometry, and those that `to_xact` gives to the rest of the theory."""
        scope = self.theory.state.scope
        if self._heads is None or self._heads[0] is not scope:
            spelt = xact_names(scope.naming)
            found = {spelt[key]: Head(*key, role) for key, role in scope.roles.items() if key in spelt}
            self._heads = scope, found | geometry(scope.naming.metric)
            for text in self.declarations:
                self._list(text)
        return self._heads[1]

    def new_name(self, text: str) -> str:
        """A name in the notation that hides nothing built in, and nothing else of the script's."""
        if text in self.declarations:
            return self.declarations[text].name
        scope = self.theory.state.scope
        taken = {*RESERVED, *scope.built_in, "D", "O", *(other.name for other in self.declarations.values())}
        taken |= {name for name, _ in scope.momenta}
        name = plain_name(text)
        while name in taken:
            name += "T"
        return name

    def declare(self, text: str, declaration: Declaration) -> None:
        self.declarations[text] = declaration
        self.waiting.add(text)
        if self._heads is not None:
            self._list(text)

    def set_metric(self, dynamical: bool, weightless: bool, place: Place) -> None:
        scope = self.theory.state.scope
        if dynamical != (scope.space.geometry == "dynamical"):
            self._run([(f"metric {scope.naming.metric}_{{ij}}{'' if dynamical else ' fixed'}", place)])
        weightless = weightless and not dynamical and self.theory.state.scope.space.is_curved
        if weightless != self.weightless:
            self.weightless = weightless
            self.waiting |= {text for text, declaration in self.declarations.items() if declaration.role == "field"}

    def stand_ins(self) -> dict[Symbol, Symbol]:
        """For each true momentum that the script does not see, the shorthand that it sees instead."""
        symbols = self.theory.state.scope.symbols
        fields = [(d.name, len(d.indices)) for d in self.declarations.values() if d.role == "field" and self.weightless]
        pairs = [((_true_momentum(name), rank), (MOMENTUM + name, rank)) for name, rank in fields]
        return {symbols[true]: symbols[seen] for true, seen in pairs if true in symbols and seen in symbols}

    def settle(self) -> Scope:
        """Hand over what waits."""
        ready = [declaration for text, declaration in self.declarations.items() if text in self.waiting]
        if ready:
            self._run([(line, declaration.place) for declaration in ready for line in self._statements(declaration)])
            self.waiting.clear()
        scope = self.theory.state.scope
        for declaration in (declaration for declaration in ready if declaration.rule and declaration.blocks):
            _require_symmetry(declaration, scope.symbols[declaration.name, len(declaration.indices)])
        return scope

    def _list(self, text: str) -> None:
        assert self._heads is not None
        declaration, heads = self.declarations[text], self._heads[1]
        heads[text] = Head(declaration.name, len(declaration.indices), declaration.role)
        if declaration.role == "field":
            heads[MOMENTUM + text] = Head(MOMENTUM + declaration.name, len(declaration.indices), "momentum")

    def _run(self, lines: list[tuple[str, Place]]) -> None:
        try:
            self.theory.run("\n".join(line for line, _ in lines))
        except HamilcarError as error:
            raise HamilcarError(error.message, lines[min(error.line or 1, len(lines)) - 1][1]) from None

    def _statements(self, declaration: Declaration) -> Iterator[str]:
        name, indices = declaration.name, declaration.indices
        write = written(self.theory.state.scope.naming)
        symmetry = "".join(
            f" {'symmetric' if sign > 0 else 'antisymmetric'}({', '.join(indices[slot].letter for slot in slots)})"
            for slots, sign in declaration.blocks
        )
        head = plain(write(syntax.Tensor(name, declaration.rule[0] if declaration.rule else indices)))
        if declaration.rule:
            yield f"define {head} = {plain(write(Translator(self.heads, self.theory.limits)(declaration.rule[1])))}"
        elif declaration.role == "field":
            mirrored = tuple(replace(index, up=not index.up) for index in indices)
            seen, true = (plain(write(syntax.Tensor(x, mirrored))) for x in (MOMENTUM + name, _true_momentum(name)))
            yield f"field {head}, {true if self.weightless else seen}{symmetry}"
            if self.weightless:
                yield f"define {seen} = {true}/sqrt({self.theory.state.scope.naming.metric})"
            label = declaration.latex or write.spelling.name(name).latex
            momentum_latex = declaration.momentum_latex or rf"\pi_{{{label}}}"
            yield f"typeset {MOMENTUM}{name} as {momentum_latex}"
        else:
            yield f"{declaration.role} {head}{symmetry}"
        if declaration.latex:
            yield f"typeset {name} as {declaration.latex}"


def _true_momentum(name: str) -> str:
    return f"MomentumDensity{name}"


def _require_symmetry(declaration: Declaration, shorthand: Symbol) -> None:
    definition, symmetry = shorthand.contents[0], Symmetry.of_blocks(shorthand.rank, declaration.blocks)
    with reported_at(declaration.place):
        if not decide(project(definition, symmetry, shorthand.labels) - definition):
            raise HamilcarError(f"the right side lacks the symmetry that {declaration.name} is declared with")
