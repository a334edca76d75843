"""What the pickles of version 0.1.0 need. Nothing else may depend on this package.

Those pickles name each class by the module that held it then. Importing a module that has since gone gives a stand-in,
whose classes are in `classes`. Newer pickles hold the text of `save`, and name only `hamilcar_nb.loads`.
"""

from __future__ import annotations

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_API = "algebra answers classification classification_parts dynamics"
_NOTATION = "declarations indexing ledger lexer macros names queries reading scope spelling syntax vocabulary"
GONE = frozenset(
    [*(f"hamilcar_nb.api.{name}" for name in _API.split()), *(f"hamilcar_nb.notation.{n}" for n in _NOTATION.split())]
)


class _StandIns:
    """A finder and loader of modules. It is asked last, so it never hides a real one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in GONE else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        find = import_module(f"{__name__}.classes").find
        vars(module)["__getattr__"] = partial(find, module.__name__.removeprefix("hamilcar_nb."))


def install() -> None:
    if not any(isinstance(finder, _StandIns) for finder in sys.meta_path):
        sys.meta_path.append(_StandIns())
