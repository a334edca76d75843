"""Long polynomials on their way between processes. Executors' own picklers take several times as long."""

import copyreg
import io
import pickle
from collections.abc import Sequence
from typing import Any

from ..kernel import compiled
from ..tensor import Component, Factor, Polynomial


class Parcel:
    """It is packed only if it travels, and stays packed, which is small to hold, until it is opened."""

    def __init__(self, contents: Polynomial | bytes) -> None:
        self._contents = contents

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self._contents, bytes):
            return Parcel, (self._contents,)
        pickler = pickle.Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
        pickler.dispatch_table = copyreg.dispatch_table | {Component: lambda own: (_component, (own.factors,))}
        pickler.dump(self._contents)
        return Parcel, (file.getvalue(),)

    def opened(self) -> Polynomial:
        return pickle.loads(self._contents) if isinstance(self._contents, bytes) else self._contents


def _component(factors: Sequence[Factor]) -> Component:
    return (compiled and compiled.component(factors)) or Component(factors)
