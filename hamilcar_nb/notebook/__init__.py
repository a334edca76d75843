"""Everything inside Jupyter: the magics, the constraint inspector and the ansatz builder."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from IPython.core.interactiveshell import InteractiveShell

    from hamilcar_nb.notebook.builder import AnsatzBuilder

__all__ = ["AnsatzBuilder"]


def load(shell: InteractiveShell) -> None:
    """Register the magics with a shell. Loading again keeps the shell's theory."""
    from hamilcar_nb.notebook.magics import HamilcarMagics

    if HamilcarMagics.__name__ not in shell.magics_manager.registry:
        shell.register_magics(HamilcarMagics(shell))


def __getattr__(name: str) -> Any:
    # ipywidgets is slow to import, and most notebooks never need it.
    if name == "AnsatzBuilder":
        from hamilcar_nb.notebook.builder import AnsatzBuilder

        return AnsatzBuilder
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
