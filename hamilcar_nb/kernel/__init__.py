"""An optional kernel in C for the innermost loops: canonical labelling, products of sums and modular arithmetic.

Each of its functions has a twin in Python that gives the same result. `compiled` is None, and the twins run, if the
kernel has not been built, if its sources have changed since, or if HAMILCAR_NO_KERNEL is set.
"""

import os
from importlib import import_module
from typing import Any

from hamilcar_nb.kernel.build import sources_digest


def _load() -> Any:
    if os.environ.get("HAMILCAR_NO_KERNEL"):
        return None
    try:
        module = import_module(f"{__name__}._compiled")
    except ImportError:
        return None
    return module if sources_digest() == module.SOURCES else None


compiled = _load()
