"""The shapes of an ansatz, in which indices only choose among the tensors of one name."""

from __future__ import annotations

from hamilcar_nb.algebra import Shape
from hamilcar_nb.notation.errors import HamilcarError, reported_at
from hamilcar_nb.notation.meaning.elaborate import Elaborator
from hamilcar_nb.notation.tree import syntax as s
from hamilcar_nb.tensor import CURVATURES, Kind, Polynomial, Symbol, ricci

Item = Symbol | Polynomial | Shape


def resolve_shape(elaborator: Elaborator, tree: s.Node) -> Shape:
    items = _items(elaborator, tree, 0)
    if not items:
        raise HamilcarError("a shape needs a tensor; couplings and powers of the metric are found for you", tree.place)
    return items[0] if len(items) == 1 and isinstance(items[0], Shape) else Shape(tuple(items))


def _items(elaborator: Elaborator, node: s.Node, depth: int) -> list[Item]:
    with reported_at(node.place):
        match node:
            case s.Product(factors):
                return [item for factor in factors for item in _items(elaborator, factor, depth)]
            case s.Group(operand) if not isinstance(operand, s.Sum):
                return _items(elaborator, operand, depth)
            case s.Derivative(_, operand):
                elaborator.scope.limits.enforce("derivative_order", depth + 1, node.place)
                match _items(elaborator, operand, depth + 1):
                    case []:
                        raise HamilcarError("this derivative acts on nothing that varies")
                    case [Shape() as inner]:
                        return [Shape(inner.items, inner.derivatives + 1)]
                    case items:
                        return [Shape(tuple(items), 1)]
            case s.Power(s.Tensor() as base, exponent) if exponent.denominator == 1 and exponent > 0:
                return _items(elaborator, base, depth) * int(exponent)
            case s.Tensor(name, indices) if indices or _has_no_scalar(elaborator, name):
                return _tensor(elaborator, node)
            case s.Sum() | s.Smeared() | s.Integral() | s.PoissonBracket():
                raise HamilcarError("a shape is a product without signs or smearing, and commas separate shapes")
        return _scalar(elaborator, node)


def _has_no_scalar(elaborator: Elaborator, name: str) -> bool:
    """Then a name without indices can only mean its one tensor."""
    forms = elaborator.names.forms(name)
    return len(forms) == 1 and (forms[0].rank not in (0, 2) or len({slot.family for slot in forms[0].slots}) > 1)


def _tensor(elaborator: Elaborator, node: s.Tensor) -> list[Item]:
    indices = [elaborator.use(index).tag for index in node.indices]
    symbol = elaborator.names.symbol(node.name, indices)[0] if indices else elaborator.names.forms(node.name)[0]
    if symbol.kind in CURVATURES and not (symbol.space.is_curved and symbol.space.dimension > 1):
        raise HamilcarError("this space has no curvature")
    if symbol.kind is Kind.RIEMANN and symbol.space.dimension < 4:
        return [ricci(symbol.space)]
    return [] if symbol.kind is Kind.METRIC else [symbol]


def _scalar(elaborator: Elaborator, node: s.Node) -> list[Item]:
    part = elaborator.part(node)
    elaborator.arithmetic.require_local(part, "be a factor of a shape")
    if part.free:
        raise HamilcarError("a sum in a shape must be a scalar; name this one with `define`")
    scalar = part.polynomial
    if not scalar:
        raise HamilcarError("this factor vanishes")
    if all(symbol.is_coupling or symbol.kind is Kind.ROOT for symbol in scalar.symbols):
        return []
    plain = [s for s in scalar.symbols if not s.rank and s.name and not s.arguments and scalar == Polynomial.of(s)]
    return [plain[0] if plain else scalar]
