"""What a script says to the world outside it. Text is made, files and plots are skipped, and the rest is refused."""

from __future__ import annotations

import re

from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.wolfram.evaluation import Builtin, Evaluator
from hamilcar_nb.wolfram.lexer import outside_subset
from hamilcar_nb.wolfram.output import spelt
from hamilcar_nb.wolfram.tree import Call, Name, Node, String, exactly, head_of, leaves, members_of, null

_SKIPPED = """Export Save DumpSave Put PutAppend Write WriteString WriteLine OpenWrite OpenAppend Close NotebookSave
    CreateDirectory SetDirectory ResetDirectory Plot Plot3D LogPlot LogLogPlot ListPlot ListLinePlot ContourPlot
    DensityPlot ParametricPlot RegionPlot MatrixPlot ArrayPlot Graphics Show Rasterize"""
_IDLE = """On Off Protect Unprotect LaunchKernels CloseKernels DistributeDefinitions ParallelNeeds ClearSystemCache
    Pause MessageName"""
_REFUSED = """Import Read ReadList ReadString ReadLine OpenRead FilePrint FileNames FileExistsQ DeleteFile CopyFile
    RenameFile DeleteDirectory Run RunProcess RunThrough StartProcess SystemOpen Environment ExternalEvaluate
    StartExternalSession Install LibraryFunctionLoad URLRead URLFetch URLExecute URLDownload Input InputString"""
_DISPLAYS = """Short Shallow InputForm OutputForm StandardForm TraditionalForm TeXForm MatrixForm TableForm Column Grid
    Style Framed"""


def _skip(evaluator: Evaluator, node: Call) -> Node:
    evaluator.workspace.warn(
        f"{head_of(node)} is skipped, since a script here writes no files and draws no plots", node.place
    )
    if head_of(node) in ("Put", "PutAppend", "Export"):  # what is saved may be assigned on the way
        for part in node.arguments:
            if head_of(part) in ("Set", "CompoundExpression"):
                evaluator.evaluate(part)
    return null(node)


def _refuse(evaluator: Evaluator, node: Call) -> Node:
    raise HamilcarError(f"{head_of(node)} is refused: a script cannot reach files, programs or the network", node.place)


def _text(evaluator: Evaluator, node: Call, parts: list[Node]) -> Node:
    text = "".join(x.text if isinstance(x, String | Name) else spelt(evaluator.workspace, x) for x in parts)
    evaluator.count(node, len(text) // 100)
    return String(node.place, text)


def _join(evaluator: Evaluator, node: Call) -> Node:
    parts = [leaf for part in node.arguments for leaf in leaves(part)]
    for part in parts:
        if not isinstance(part, String):
            raise HamilcarError("only strings can be joined; use ToString", part.place)
    return _text(evaluator, node, parts)


def _form(evaluator: Evaluator, node: Call) -> Node:
    template, *values = exactly(node, 1, 99)
    pieces = re.split("`([0-9]{0,2})`", template.text) if isinstance(template, String) else []
    parts: list[Node] = [String(node.place, piece) for piece in pieces]
    for at in range(1, len(pieces), 2):
        if not 0 < (number := int(pieces[at] or at // 2 + 1)) <= len(values):
            raise HamilcarError(f"StringForm has no value number {number}", node.place)
        parts[at] = values[number - 1]
    return _text(evaluator, node, parts or [template])


def _symbol(evaluator: Evaluator, node: Call) -> Node:
    (text,) = exactly(node, 1)
    if not isinstance(text, String) or not re.fullmatch("[A-Za-z][A-Za-z0-9]*", text.text):
        raise outside_subset(f"{head_of(node)} of anything but the text of one name", node.place)
    return evaluator.evaluate(Name(node.place, text.text))


FORMS: dict[str, Builtin] = {
    **dict.fromkeys(_SKIPPED.split(), _skip),
    **dict.fromkeys(_IDLE.split(), lambda evaluator, node: null(node)),
    **dict.fromkeys(_REFUSED.split(), _refuse),
    **dict.fromkeys(_DISPLAYS.split(), lambda evaluator, node: evaluator.evaluate(exactly(node, 1, 9)[0])),
}
FUNCTIONS: dict[str, Builtin] = {
    "StringJoin": _join,
    **dict.fromkeys(("ToString", "SymbolName"), lambda e, node: _text(e, node, [exactly(node, 1, 2)[0]])),
    "StringForm": _form,
    "Row": lambda evaluator, node: _text(evaluator, node, list(members_of(exactly(node, 1)[0]))),
    **dict.fromkeys(("Symbol", "ToExpression"), _symbol),
}
