"""Which derivatives of which variables a program is sure to be linear in, each taken by itself."""

from collections.abc import Sequence

from hamilcar_nb.counting.programs.nodes import Node, Op, ancestry

_WIDTH = 32
"""The bits of a variable, one for each number of derivatives."""


class Linearity:
    def __init__(self, variables: Sequence[Node], outputs: Sequence[Node]) -> None:
        held: dict[Node, int] = {node: 1 << (_WIDTH * k) for k, node in enumerate(variables)}
        bent = dict.fromkeys(variables, 0)
        for node in ancestry(outputs):
            if node.varies and node.op is not Op.UNKNOWN:
                present = curved = 0
                for operand in node.operands:
                    shared = present & held.get(operand, 0) if node.op is Op.PRODUCT else 0
                    present, curved = present | held.get(operand, 0), curved | bent.get(operand, 0) | shared
                if node.op in (Op.GRADIENT, Op.DIVERGENCE):
                    present, curved = present | present << 1, curved | (present & curved << 1)
                elif node.op not in (Op.SUM, Op.PRODUCT):
                    curved = present
                held[node], bent[node] = present, curved
        self._bent = self._held = 0
        for node in outputs:
            self._bent, self._held = self._bent | bent.get(node, 0), self._held | held.get(node, 0)

    def is_bent(self, variable: int, derivatives: int) -> bool:
        return derivatives < _WIDTH and bool(self._bent >> (_WIDTH * variable + derivatives) & 1)

    def holds(self, variable: int) -> bool:
        return bool(self._held >> (_WIDTH * variable) & (1 << _WIDTH) - 1)
