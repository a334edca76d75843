"""DefCanonicalField, DefTensor, DefConstantSymbol and DefScalarFunction."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.tree.syntax import WrittenIndex
from hamilcar_nb.wolfram.catalogue import MOMENTUM, Catalogue, Declaration
from hamilcar_nb.wolfram.letters import typeset_form
from hamilcar_nb.wolfram.translation import read_index
from hamilcar_nb.wolfram.tree import (
    INDEX,
    Call,
    Name,
    Node,
    Number,
    String,
    arguments_of,
    choice,
    exactly,
    head_of,
    leaves,
    split_options,
)

ROLES = {
    "DefCanonicalField": "field",
    "DefTensor": "tensor",
    "DefTimeTensor": "tensor",
    "DefConstantSymbol": "constant",
    "DefScalarFunction": "function",
}
OPTIONS = ("PrintAs", "FieldSymbol", "MomentumSymbol")
_SIGNS = {"Symmetric": 1, "Antisymmetric": -1}


def define(node: Call, catalogue: Catalogue, is_built_in: Callable[[str], bool]) -> None:
    role = ROLES[head_of(node)]
    node, options = split_options(node, OPTIONS if role == "field" else OPTIONS[:1])
    subjects, *rest = exactly(node, *{"field": (1, 2), "tensor": (2, 3)}.get(role, (1,)))
    for manifold in leaves(rest.pop(0)) if role == "tensor" else ():
        choice(manifold, "M3")
    latex = _latex(options.get("FieldSymbol") or options.get("PrintAs"))
    for subject in leaves(subjects):
        name, indices = _name_and_indices(subject, indexed=role in ("field", "tensor"))
        taken = catalogue.heads.get(name.text)
        if is_built_in(name.text) or name.text.startswith(MOMENTUM) or (taken and taken.role == "geometry"):
            raise HamilcarError(f"the name {name.text} is Hamilcar's own; choose another", name.place)
        if INDEX.fullmatch(name.text):
            raise HamilcarError(f"{name.text} is an index; choose another name, and show it with PrintAs", name.place)
        blocks = tuple(_block(symmetry, indices) for listed in rest for symmetry in leaves(listed))
        new = Declaration(role, catalogue.new_name(name.text), subject.place, indices, blocks, latex)
        new = replace(new, moves=head_of(node) == "DefTimeTensor")
        old = catalogue.declarations.get(name.text)
        if old and old.rule and (old.role, len(old.indices)) == (role, len(indices)):
            new = replace(new, rule=old.rule)  # running a cell again does not take back a later PrependTotalFrom
        catalogue.declare(name.text, replace(new, momentum_latex=_latex(options.get("MomentumSymbol"))))


def _name_and_indices(subject: Node, indexed: bool) -> tuple[Name, tuple[WrittenIndex, ...]]:
    if indexed and isinstance(subject, Call) and isinstance(subject.head, Name):
        return subject.head, tuple(map(read_index, subject.arguments))
    if not indexed and isinstance(subject, Name):
        return subject, ()
    wanted = "a new name with its indices, such as Phi[] or K[-a, -b]" if indexed else "a new name, without brackets"
    raise HamilcarError(f"expected {wanted}", subject.place)


def _block(symmetry: Node, indices: Sequence[WrittenIndex]) -> tuple[tuple[int, ...], int]:
    """`Symmetric[{-a, -b}]`, or with the numbers of the slots, `Symmetric[{1, 2}]`."""
    members = arguments_of(exactly(symmetry, 1)[0], "List") if isinstance(symmetry, Call) else None
    if head_of(symmetry) not in _SIGNS or members is None:
        raise HamilcarError("expected Symmetric[{...}], Antisymmetric[{...}] or a list of them", symmetry.place)
    letters = [index.letter for index in indices]
    slots = set()
    for member in members:
        if isinstance(member, Number) and member.value in range(1, len(indices) + 1):
            slots.add(int(member.value) - 1)
        elif not isinstance(member, Number) and read_index(member).letter in letters:
            slots.add(letters.index(read_index(member).letter))
        else:
            raise HamilcarError("the tensor has no such index", member.place)
    if len(slots) < max(2, len(members)):
        raise HamilcarError("a symmetry needs two or more different indices", symmetry.place)
    return tuple(sorted(slots)), _SIGNS[head_of(symmetry)]


def _latex(shown: Node | None) -> str | None:
    if shown is not None and not isinstance(shown, String):
        raise HamilcarError('expected a string, such as "\\[Phi]"', shown.place)
    return None if shown is None else typeset_form(shown.text)
